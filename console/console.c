/* The console's life: the events that it hears of, its halts, and the loop that reads commands. */
#include <signal.h>
#include <unistd.h>

#include "base/io.h"
#include "console/commands.h"
#include "console/core_file.h"
#include "console/show.h"
#include "console/stepping.h"
#include "output/describe.h"

void console_flush(struct console *console)
{
    console->next->flush(console->next);
    io_write(STDOUT_FILENO, console->out.data, console->out.size);
    console->out.size = 0;
}

static void note_exit(struct console *console, const struct event *event)
{
    if (event->pid != console->root)
        return;
    console->root = -1;
    if (console->options->is_on_call || console->has_killed)
        return;
    if (event->exit.signal) {
        describe_signal(&console->out, event->exit.signal);
        buffer_puts(&console->out, " has ended the program\n");
    } else {
        buffer_printf(&console->out, "the program has exited with status %d\n", event->exit.status);
    }
    console_flush(console);
}

/* The console says in its own words what a trace would. */
static bool is_hidden(const struct console *console, const struct event *event)
{
    bool is_listed = window_director(console->window)->is_listing && !console->hides_listing;
    if (event->type == EVENT_TRAP)
        return !console->options->is_on_call && event->trap.kind == RECORD_SUMMARY;
    if (console->options->is_on_call)
        return console->hides_listing && event->type < EVENT_MAP;
    return !is_listed || event->type > EVENT_SIGNAL;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct console *console = (struct console *)((char *)sink - offsetof(struct console, sink));
    struct event passed = *event;
    if (event->type == EVENT_INSN)
        past_add(&console->past, event);
    if (event->type == EVENT_MAP && !console->root)
        console->root = event->pid;
    if (event->type == EVENT_MAP || event->type == EVENT_EXIT)
        view_follow(&console->view, event);
    if (event->type == EVENT_EXIT)
        note_exit(console, event);
    passed.hidden |= is_hidden(console, event);
    return console->next->put(console->next, &passed);
}

static bool flush(struct sink *sink)
{
    struct console *console = (struct console *)((char *)sink - offsetof(struct console, sink));
    return console->next->flush(console->next);
}

static void converse(struct console *console)
{
    for (console->goes_on = false; !console->goes_on;) {
        struct error error = {0};
        console_flush(console);
        const char *line = input_next(&console->input);
        if (commands_execute(console, line ? line : "quit", &error))
            continue;
        console_flush(console);
        input_place(&console->input, &error);
        console->options->complain(&error);
    }
    console_flush(console);
}

void console_select(struct console *console, struct moment *thread)
{
    frames_free(&console->frames);
    console->frames = (struct frames){.moment = thread, .modules = console->view.modules};
    console->thread = thread;
    console->frame = 0;
    console->listed_file = NULL;
    console->last_tid = thread ? thread->tid : console->last_tid;
}

const struct frame *console_find_frame(struct console *console, struct activation activation,
                                       struct frames *frames)
{
    const struct frame *frame;
    for (size_t i = 0; i < console->halt->count; i++)
        if (console->halt->threads[i].tid == activation.tid)
            frames->moment = &console->halt->threads[i];
    for (size_t i = 0; frames->moment && (frame = frames_get(frames, i)); i++) {
        if (activation_is(activation_of(frames, frame), activation))
            return frame;
        if (frame_is_main(frame))
            break;
    }
    return NULL;
}

void console_end_run(struct console *console)
{
    console->goes_on = true;
    if (!console->halt || !console->window)
        return;
    if (console->options->is_attached) {
        window_release(console->window);
        return;
    }
    for (size_t i = 0; i < console->halt->count; i++)
        kill(console->halt->threads[i].pid, SIGKILL);
    if (console->root > 0) /* it is not among them while it waits in vfork */
        kill(console->root, SIGKILL);
    console->has_killed = true;
}

static struct moment *culprit(const struct console *console, const struct halt *halt)
{
    for (size_t i = 0; !halt->victim && i < halt->count; i++)
        if (halt->threads[i].tid == console->last_tid)
            return &halt->threads[i];
    return halt->victim ? halt->victim : halt->threads;
}

static void halted(struct attendant *attendant, const struct halt *halt)
{
    struct console *console = (struct console *)attendant;
    struct stepping step = console->stepping;
    if (console->has_killed)
        return;
    console->halt = halt;
    console_select(console, culprit(console, halt));
    bool has_arrived = step.is_done && !halt->victim && console->last_tid == step.from.tid;
    console->frame = has_arrived ? step.frame : 0;
    stepping_end(console);
    show_stop(console, has_arrived ? step.stride : STRIDE_NONE);
    if (has_arrived && step.stride == STRIDE_OUT)
        show_result(console, step.result);
    stops_drop_outlived(console);
    displays_show(console);
    console_flush(console);
    if (step.stride)
        window_announce_step(console->window, console->thread, true);
    bool steps_on = has_arrived && step.left && !console->stopper && !halt->is_interrupted;
    console->stopper = NULL;
    console->is_starting = false;
    if (steps_on)
        stepping_begin(console, step.stride, step.goes_over, step.left - 1);
    else
        converse(console);
    console_select(console, NULL);
    console->halt = NULL;
}

static void stopped(struct attendant *attendant, const struct moment *moment,
                    const struct trap *trap)
{
    struct console *console = (struct console *)attendant;
    if (console->stopper)
        return;
    console->stopper = trap;
    console->last_tid = moment->tid;
}

/* With the listing on, the instruction has come by way of the sink. */
static void after(struct attendant *attendant, struct moment *moment, const struct event *event)
{
    struct console *console = (struct console *)attendant;
    struct director *director = window_director(console->window);
    if (event->type == EVENT_INSN && console->stepping.stride &&
        !director->shows(director, event->pid, event->pc, NULL))
        past_add(&console->past, event);
    stepping_after(console, moment, event);
}

struct console *console_new(const struct console_options *options, struct sink *next,
                            struct error *error)
{
    struct console *console = alloc_zeroed(sizeof *console);
    console->attendant = (struct attendant){.inspects = stepping_inspects,
                                            .before = stepping_before,
                                            .after = after,
                                            .halted = halted,
                                            .stopped = stopped};
    console->sink = (struct sink){put, flush};
    console->options = options;
    console->next = next;
    console->expander = expander_new(&console->sink);
    view_init(&console->view, &console->out, options->store, &options->view);
    if (input_open(&console->input, options->script, commands_complete, console, error))
        return console;
    console_free(console);
    return NULL;
}

void console_free(struct console *console)
{
    displays_clear(console);
    free(console->displays.items);
    array_each(watch, &console->local_watches)
        free(watch->id);
    free(console->local_watches.items);
    free(console->attendant.points.items);
    free(console->repeated);
    strings_free(&console->modules);
    past_clear(&console->past);
    input_close(&console->input);
    expander_free(console->expander);
    view_free(&console->view);
    buffer_free(&console->out);
    free(console);
}

struct attendant *console_attendant(struct console *console)
{
    return &console->attendant;
}

struct sink *console_sink(struct console *console)
{
    return expander_sink(console->expander);
}

void console_join(struct console *console, struct window *window)
{
    console->window = window;
    console->is_starting = console->options->is_attached && !console->options->is_on_call;
}

bool console_await_run(struct console *console)
{
    bool is_single = console->options->is_on_call || console->options->is_attached;
    stepping_end(console);
    if (is_single)
        console->wants_run |= !console->runs;
    else if (!console->wants_run && !console->is_done)
        converse(console);
    if (!console->wants_run)
        return false;
    window_director(console->window)->must_halt = console->is_starting;
    past_clear(&console->past);
    console->wants_run = console->has_killed = false;
    console->root = console->last_tid = console->regs_tid = 0;
    console->runs++;
    return true;
}

bool console_has_killed(const struct console *console)
{
    return console->has_killed;
}

bool console_examine_core(struct console *console, const char *core, const char *program,
                          struct error *error)
{
    struct core_file *file = core_file_open(core, program, console->view.modules, error);
    if (!file)
        return false;
    halted(&console->attendant, core_file_halt(file));
    core_file_close(file);
    return true;
}
