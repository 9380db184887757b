#include "console/run.h"

#include "base/escape.h"
#include "base/number.h"
#include "console/displays.h"
#include "console/show.h"
#include "console/stops.h"
#include "debug/recording.h"
#include "output/describe.h"
#include <inttypes.h>

static void show_exit(struct console *console, const struct event_exit *exit)
{
    if (exit->signal) {
        describe_signal(&console->out, exit->signal);
        buffer_puts(&console->out, " has ended the program\n");
    } else {
        buffer_printf(&console->out, "the program has exited with status %d\n", exit->status);
    }
}

/* After the target has run: shows what has come of it. Returns `has_worked`. */
static bool show_outcome(struct console *console, bool has_worked)
{
    const struct target_traits *traits = target_traits(console->target);
    const struct stop *stop = target_stop(console->target);
    console_select(console, stop ? stop->thread : NULL);
    if (stop) {
        console->frame = stop->frame;
        show_stop(console, stop);
        stops_drop_outlived(console);
        displays_show(console);
    } else if (target_exit(console->target) && !traits->is_on_call) {
        show_exit(console, target_exit(console->target));
    }
    console_flush(console);
    console->phase = stop || traits->can_start ? CONSOLE_STARTED : CONSOLE_DONE;
    if (!has_worked && !(stop && traits->is_recording))
        console->phase = CONSOLE_FAILED;
    return has_worked;
}

bool run_open(struct console *console, struct error *error)
{
    const struct target_traits *traits = target_traits(console->target);
    return traits->can_start ||
           show_outcome(console, target_stop(console->target) ||
                                     target_start(console->target, !traits->is_on_call, error));
}

bool run_program(const struct invocation *args)
{
    struct console *console = args->console;
    const struct target_traits *traits = target_traits(console->target);
    if (!traits->can_start && !traits->is_recording)
        return fail(args->error, "this program cannot be started again; use continue");
    if (args->variant == RUN_TO_MAIN &&
        !stops_break(&(struct invocation){console, "", "main", true, args->error}))
        return false;
    console_flush(console);
    console->regs_tid = 0;
    if (traits->is_recording)
        return show_outcome(console,
                            recording_go_to(console->target, 1, args->error) &&
                                (args->variant == RUN_NOTHING ||
                                 target_resume(console->target,
                                               target_stop(console->target)->thread, args->error)));
    return show_outcome(
        console, target_end(console->target, false, args->error) &&
                     target_start(console->target, args->variant == RUN_NOTHING, args->error));
}

/* Before the first run, each way of going on starts the program. */
static bool begin(const struct invocation *args, int variant)
{
    if (args->console->phase != CONSOLE_UNSTARTED)
        return fail(args->error, "the program is not running; use run or start");
    return run_program(&(struct invocation){args->console, "", "", variant, args->error});
}

bool run_on(const struct invocation *args)
{
    struct console *console = args->console;
    if (!console->thread)
        return begin(args, RUN_FREELY);
    console_flush(console);
    return show_outcome(console, (args->variant & RUN_BACK ? recording_reverse : target_resume)(
                                     console->target, console->thread, args->error));
}

bool run_goto(const struct invocation *args)
{
    struct console *console = args->console;
    uint64_t count = chunks_count(recording_cursor(console->target)->timeline->chunks);
    uint64_t number = strcmp(args->text, "end") == 0 ? count + 1 : 1;
    if (strcmp(args->text, "start") != 0 && strcmp(args->text, "end") != 0 &&
        (!number_parse(args->text, &number) || !number || number > count + 1))
        return fail(args->error,
                    "write goto start, goto end, or goto with a number from 1 to %" PRIu64, count);
    console->regs_tid = 0;
    return show_outcome(console, recording_go_to(console->target, number, args->error));
}

/* Anything but the plain end of a step cancels those that are left. */
static bool take_steps(const struct invocation *args, enum step_kind kind, bool goes_over,
                       uint64_t count)
{
    struct console *console = args->console;
    for (const struct stop *stop; count--;) {
        if (!show_outcome(console, (args->variant & RUN_BACK ? recording_step_back : target_step)(
                                       console->target, &console->frames, console->frame, kind,
                                       goes_over, args->error)))
            return false;
        target_conclude_step(console->target);
        if (!(stop = target_stop(console->target)) || stop->reason != STOP_STEP ||
            stop->all->is_interrupted)
            break;
        kind = stop->kind;
    }
    return true;
}

bool run_step(const struct invocation *args)
{
    enum step_kind kind = (enum step_kind)(args->variant & ~(STEP_OVER | RUN_BACK));
    uint64_t count;
    if (!args_number(args, 1, 1, &count))
        return false;
    if (!args->console->thread)
        return begin(args, kind == STEP_BY_LINE ? RUN_TO_MAIN : RUN_NOTHING);
    return take_steps(args, console_frame(args->console)->line ? kind : STEP_BY_INSTRUCTION,
                      args->variant & STEP_OVER, count);
}

bool run_finish(const struct invocation *args)
{
    if (!frames_get(&args->console->frames, args->console->frame + 1))
        return fail(args->error, "this frame has no caller that is known");
    return take_steps(args, STEP_OUT, true, 1);
}

bool run_until(const struct invocation *args)
{
    if (!*args->text)
        return fail(args->error, "until needs a place, such as a line's number");
    return stops_break(&(struct invocation){args->console, "", args->text, true, args->error}) &&
           run_on(args);
}

bool run_kill(const struct invocation *args)
{
    struct console *console = args->console;
    if (target_traits(console->target)->is_attached)
        return fail(args->error, "t390 does not end a process that it has not started; use quit");
    return show_outcome(console, target_end(console->target, false, args->error));
}

/* For `detach`, whose variant is true, and for `quit`. */
bool run_leave(const struct invocation *args)
{
    struct console *console = args->console;
    bool has_worked = target_end(
        console->target, args->variant || target_traits(console->target)->is_attached, args->error);
    console->phase = has_worked ? CONSOLE_DONE : CONSOLE_FAILED;
    return has_worked;
}

bool run_listing(const struct invocation *args)
{
    static const char *const words[] = {
        [LISTING_OFF] = "off", [LISTING_ON] = "on", [LISTING_QUIET] = "quiet"};
    for (unsigned i = 0; i < COUNT(words); i++) {
        if (strcasecmp(args->text, words[i]) == 0) {
            target_set_listing(args->console->target, i);
            return true;
        }
    }
    return fail(args->error, "write listing on, listing off or listing quiet");
}

static bool is_known_module(struct console *console, const char *name)
{
    const struct strings *files = target_files(console->target);
    for (size_t i = 0; i < files->count; i++)
        if (module_is_named(name, files->items[i]))
            return true;
    return false;
}

bool run_modules(const struct invocation *args)
{
    struct console *console = args->console;
    struct buffer *out = &console->out;
    SCOPED char *text = alloc_string(args->text);
    struct strings *names = target_step_modules(console->target);
    char *rest = text;
    if (*text)
        strings_free(names);
    for (char *name; strcmp(args->text, "default") != 0 && (name = strtok_r(rest, " \t,", &rest));)
        strings_add(names, name);
    buffer_puts(out, names->count ? "steps end in:"
                                  : "steps by line end in the program, and in libraries "
                                    "that were built with -g");
    for (size_t i = 0; i < names->count; i++) {
        buffer_putc(out, ' ');
        escape_text(out, names->items[i]);
        buffer_puts(out, is_known_module(console, names->items[i]) ? "" : " (not loaded)");
    }
    buffer_putc(out, '\n');
    return true;
}
