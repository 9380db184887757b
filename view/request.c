#include "view/request.h"

#include "base/escape.h"
#include "base/number.h"
#include "output/describe.h"
#include "symbols/data/locate.h"
#include "symbols/data/render.h"

bool open_run_reset(struct open_run *run, struct error *error)
{
    struct target *target = recording_target_new(run->given->timeline, &run->session, NULL, error);
    if (!target)
        return false;
    if (run->target)
        target_free(run->target);
    run->target = target;
    run->is_at_crash = target_stop(target)->reason == STOP_SIGNAL;
    return true;
}

bool request_number(const struct request *request, const char *name, uint64_t *number)
{
    const char *text = request_text(request, name);
    return !*text || number_parse(text, number) ||
           fail(request->error, "%s must be a whole number, not '%.60s'", name, text);
}

static bool go(struct request *request)
{
    struct open_run *run = request->run;
    uint64_t number = 1;
    if (strcmp(request_text(request, "at"), "crash") == 0)
        return run->is_at_crash ||
               (open_run_reset(run, request->error) &&
                (run->is_at_crash || fail(request->error, "this run has no crash")));
    run->is_at_crash = false;
    return request_number(request, "at", &number) &&
           recording_go_to(run->target, number, request->error);
}

bool request_seek(struct request *request)
{
    uint64_t tid = 0;
    uint64_t frame = 0;
    if (!request_number(request, "thread", &tid) || !request_number(request, "frame", &frame) ||
        !go(request))
        return false;
    const struct stop *stop = target_stop(request->run->target);
    struct frames *frames = &request->frames;
    *frames = (struct frames){stop->thread, .modules = target_modules(request->run->target)};
    for (size_t i = 0; i < stop->all->count; i++)
        if ((uint64_t)stop->all->threads[i].tid == tid)
            frames->ctx = &stop->all->threads[i];
    request->eval = (struct eval_context){
        frames, frames_get(frames, frame) ?: frames_get(frames, 0), .error = request->error};
    return true;
}

void request_describe_crash(struct buffer *text, const struct event *crash)
{
    const struct event_span *operand;
    struct event_siginfo info = crash->crash.info;
    if (event_is_storage_fault(&info))
        info.address = event_crash_address(crash, &operand);
    describe_siginfo(text, &info);
}

void reply_take(struct buffer *out, const char *name, struct buffer *scratch)
{
    json_string(out, name, buffer_string(scratch));
    buffer_free(scratch);
}

void reply_text(struct buffer *out, const char *name, const char *text)
{
    struct buffer safe = {0};
    escape_text(&safe, text);
    reply_take(out, name, &safe);
}

static void reply_line(struct buffer *out, const char *file, int line)
{
    if (!file || !line)
        return;
    reply_text(out, "file", file);
    json_number(out, "line", line);
}

static void reply_function(struct buffer *out, struct place place, uint64_t address)
{
    struct buffer name = {0};
    place.offset = 0;
    if (place.symbol && place.in_program)
        buffer_puts(&name, place.symbol);
    else if (place.module)
        place_describe(&name, &place);
    else
        buffer_0x(&name, address);
    reply_text(out, "function", buffer_string(&name));
    buffer_free(&name);
}

void reply_place(struct buffer *out, struct place place, uint64_t address)
{
    reply_function(out, place, address);
    reply_line(out, place.file, place.line);
}

static void reply_arguments(struct buffer *out, struct frames *frames, const struct frame *frame)
{
    struct error unused;
    struct eval_context eval = {frames, frame, .error = &unused};
    struct dies arguments = {0};
    struct buffer text = {0};
    lookup_all(frame, VARIABLES_ARGUMENTS, &arguments);
    array_each(argument, &arguments) {
        struct value value;
        locate_variable(&eval, *argument, NULL, &value);
        buffer_puts(&text, text.size ? ", " : "");
        escape_text(&text, die_name(*argument));
        buffer_putc(&text, '=');
        render(&text, &eval, &value, (struct style){.is_brief = true});
    }
    reply_take(out, "arguments", &text);
    free(arguments.items);
}

void reply_frame(struct buffer *out, struct frames *frames, const struct frame *frame)
{
    if (frame->is_trampoline) {
        json_string(out, "function", "<signal handler called>");
    } else if (frame->function.addr) {
        struct buffer name = {0};
        die_put_name(&name, frame->function);
        reply_text(out, "function", buffer_string(&name));
        reply_arguments(out, frames, frame);
        buffer_free(&name);
    } else {
        struct place place = modules_locate(frames->modules, frames->ctx->pid, frame->at);
        place.module_offset += frame->pc - frame->at; /* a caller is looked up within its call */
        reply_function(out, place, frame->pc);
    }
    reply_line(out, frame->file, frame->line);
}
