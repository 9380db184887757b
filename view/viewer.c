#include "view/viewer.h"

#include <unistd.h>

#include "base/io.h"
#include "view/answers.h"
#include "view/page.h"
#include "view/task.h"

/* No other request is answered meanwhile, so a search gives up after this long. */
enum { SEARCH_SECONDS = 20 };

static const struct route {
    const char *name;
    answer *answer;
    enum { AT_ONCE, AT_A_MOMENT, AS_A_TASK } way;
} routes[] = {
    {"state", answer_state, AT_A_MOMENT},
    {"storage", answer_storage, AT_A_MOMENT},
    {"variables", answer_variables, AT_A_MOMENT},
    {"value", answer_value, AT_A_MOMENT},
    {"parts", answer_parts, AT_A_MOMENT},
    {"source", answer_source, AT_A_MOMENT},
    {"step", answer_step, AT_A_MOMENT},
    {"find", answer_find, AT_A_MOMENT},
    {"origin", answer_origin, AT_A_MOMENT},
    {"rows", answer_rows, AT_ONCE},
    {"flame", answer_flame, AT_ONCE},
    {"executions", answer_executions, AT_ONCE},
    {"counts", answer_counts, AS_A_TASK},
    {"notes", answer_notes, AS_A_TASK},
    {"findings", answer_findings, AS_A_TASK},
};

struct server {
    const struct viewer *viewer;
    struct open_run runs[VIEWER_MOST_RUNS];
    struct task tasks[VIEWER_MOST_RUNS][COUNT(routes)];
};

static volatile sig_atomic_t is_ending;

static void on_signal(int signal)
{
    is_ending |= signal != SIGALRM;
    timeline_is_interrupted = signal;
}

static void describe_runs(struct server *server, struct buffer *out)
{
    const struct viewer *viewer = server->viewer;
    buffer_putc(out, '{');
    json_number(out, "at", (int64_t)viewer->at);
    json_literal(out, "runs", "[");
    for (size_t i = 0; i < viewer->run_count; i++) {
        const struct viewer_run *run = &viewer->runs[i];
        json_literal(out, NULL, "{");
        reply_text(out, "name", io_base_name(run->path));
        json_number(out, "count", (int64_t)chunks_count(run->timeline->chunks));
        json_number(out, "format", reader_chunks(run->timeline->reader)->version);
        json_number(out, "crash", (int64_t)server->runs[i].crash);
        reply_text(out, "crashText", buffer_string(&server->runs[i].crash_text));
        json_number(out, "parting", (int64_t)run->parting);
        reply_flag(out, "isCut", reader_is_cut(run->timeline->reader));
        buffer_putc(out, '}');
    }
    buffer_puts(out, "]}");
}

static void put_error(struct buffer *out, const struct error *error)
{
    out->size = 0;
    buffer_putc(out, '{');
    json_string(out, "error", error->message);
    json_string(out, "detail", error->detail);
    buffer_putc(out, '}');
}

static void put_answer(const struct route *route, struct request *request)
{
    buffer_putc(request->out, '{');
    if ((route->way != AT_A_MOMENT || request_seek(request)) && route->answer(request) &&
        timeline_check(request->timeline, request->error))
        buffer_putc(request->out, '}');
    else
        put_error(request->out, request->error);
    frames_free(&request->frames);
    /* Any request that needs a damaged chunk meets it again; the others can still be answered. */
    request->timeline->damage = (struct error){0};
}

static void put_task(const struct route *route, struct request *request, struct task *task)
{
    if (!task->is_done && !task->child && task_begin(task, request->error) == 0) {
        put_answer(route, request);
        task_finish(task, buffer_bytes(request->out));
    }
    if (!task->is_done && !(task->child && task_collect(task, request->error)))
        put_error(request->out, request->error);
    else
        buffer_puts(request->out,
                    task->is_done ? buffer_string(&task->answer) : "{\"isPending\":true}");
}

static void ask(struct server *server, const struct route *route, struct http_exchange *exchange)
{
    struct error error = {0};
    struct request request = {server->viewer, exchange, .out = &exchange->body, .error = &error};
    uint64_t run = 0;
    if (!request_number(&request, "run", &run) ||
        (run >= server->viewer->run_count && !fail(&error, "there is no such run"))) {
        put_error(request.out, &error);
        return;
    }
    request.run = &server->runs[run];
    request.timeline = request.run->given->timeline;
    timeline_is_interrupted = 0;
    alarm(SEARCH_SECONDS);
    if (route->way == AS_A_TASK)
        put_task(route, &request, &server->tasks[run][route - routes]);
    else
        put_answer(route, &request);
    alarm(0);
}

static const char *type_of_file(const char *name)
{
    static const char *const types[][2] = {{".js", "text/javascript; charset=utf-8"},
                                           {".css", "text/css; charset=utf-8"},
                                           {".svg", "image/svg+xml"}};
    for (size_t i = 0; i < COUNT(types); i++)
        if (strcmp(strrchr(name, '.') ?: "", types[i][0]) == 0)
            return types[i][1];
    return "text/html; charset=utf-8";
}

static void handle(void *context, struct http_exchange *exchange)
{
    const char *path = *exchange->path ? exchange->path : "index.html";
    for (const struct page_file *file = page_files; file->name; file++) {
        if (strcmp(file->name, path) == 0) {
            exchange->type = type_of_file(path);
            buffer_add(&exchange->body, file->data, file->size);
        }
    }
    if (strncmp(path, "api/", 4) != 0)
        return;
    if (strcmp(path + 4, "runs") == 0)
        describe_runs(context, &exchange->body);
    for (size_t i = 0; i < COUNT(routes); i++)
        if (strcmp(path + 4, routes[i].name) == 0)
            ask(context, &routes[i], exchange);
    exchange->type = exchange->body.size ? "application/json" : NULL;
}

static void note_crash(struct open_run *run)
{
    struct cursor *cursor = recording_cursor(run->target);
    struct wire_event room;
    segment_event(cursor->segment, cursor->step - 1, &room);
    struct place place = modules_locate(target_modules(run->target), room.event.pid, room.event.pc);
    run->crash = cursor_number(cursor);
    request_describe_crash(&run->crash_text, &room.event);
    if (place.symbol)
        buffer_printf(&run->crash_text, ", in %s", place.symbol);
    if (place.file)
        buffer_printf(&run->crash_text, " at %s:%d", io_base_name(place.file), place.line);
}

static bool open_runs(struct server *server, struct error *error)
{
    const struct viewer *viewer = server->viewer;
    for (size_t i = 0; i < viewer->run_count; i++) {
        struct open_run *run = &server->runs[i];
        *run = (struct open_run){&viewer->runs[i], .session = *viewer->session};
        run->session.starts_unlisted = true;
        view_init(&run->view, NULL, NULL, viewer->listing);
        run->view.has_listed = true;
        if (!open_run_reset(run, error))
            return false;
        if (run->is_at_crash)
            note_crash(run);
    }
    server->runs[0].is_at_crash &= !viewer->at;
    return !viewer->at || recording_go_to(server->runs[0].target, viewer->at, error);
}

bool viewer_serve(const struct viewer *viewer, struct error *error)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGALRM};
    struct server server = {.viewer = viewer};
    struct http *http =
        open_runs(&server, error) ? http_open(viewer->port, handle, &server, error) : NULL;
    if (http) {
        for (size_t i = 0; i < COUNT(signals); i++)
            sigaction(signals[i],
                      &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, NULL);
        viewer->announce(viewer, http_url(http));
        while (!is_ending)
            http_turn(http);
        http_close(http);
    }
    for (size_t i = 0; i < viewer->run_count && server.runs[i].given; i++) {
        for (size_t j = 0; j < COUNT(routes); j++)
            task_free(&server.tasks[i][j]);
        buffer_free(&server.runs[i].crash_text);
        view_free(&server.runs[i].view);
        if (server.runs[i].target)
            target_free(server.runs[i].target);
    }
    return http;
}
