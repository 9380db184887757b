/* On s390x, t390 does the live work itself. */
#include <errno.h>
#include <signal.h>
#include <unistd.h>

#include "base/mailbox.h"
#include "cli/cli.h"
#include "cli/stream.h"
#include "console/console.h"
#include "event/letter.h"
#include "symbols/startup.h"

/* Only the t390 that is built for the guest has one. */
const char live_default_sysroot[] = "sysroot";
const bool live_is_hosted = false;

/* The tracer takes over the signals, and the program of a later run would inherit that. */
static bool launch(const struct options *options, const char *path, struct window *window,
                   struct console *console, int *status, struct error *error)
{
    struct sigaction actions[NSIG];
    sigset_t mask;
    sigprocmask(SIG_SETMASK, NULL, &mask);
    for (int signal = 1; signal < NSIG; signal++)
        sigaction(signal, NULL, &actions[signal]);
    do {
        if (console && !console_await_run(console))
            break;
        if (!tracer_launch(path, options->operands, &options->tracer, window_director(window),
                           status, error))
            return false;
        for (int signal = 1; console && signal < NSIG; signal++)
            sigaction(signal, &actions[signal], NULL);
        sigprocmask(SIG_SETMASK, &mask, NULL);
        *status = console && console_has_killed(console) ? 0 : *status;
    } while (console);
    return true;
}

static bool trace_program(const struct options *options, struct window *window,
                          struct console *console, struct strings *files, int *status,
                          struct error *error)
{
    struct executable executable;
    return executable_inspect(options->operands[0], options->sysroot, &executable, error) &&
           startup_files_of_program(&executable, options->sysroot, files, error) &&
           window_prepare(window, files, options->tracer.follow_children, false, error) &&
           launch(options, executable.path, window, console, status, error);
}

/* If the process cannot be examined, the attach says why. */
static bool trace_process(const struct options *options, struct window *window,
                          struct console *console, struct strings *files, int *status,
                          struct error *error)
{
    startup_files_of_process(options->pid, files);
    return window_prepare(window, files, options->tracer.follow_children, true, error) &&
           (!console || console_await_run(console)) &&
           tracer_attach(options->pid, &options->tracer, window_director(window), status, error);
}

struct counter {
    const struct options *options;
    struct window *window;
    int mailbox;
};

static void attend(void *context)
{
    const struct counter *counter = context;
    bool is_disk = counter->options->events_fd >= 0;
    struct buffer request = {0};
    struct buffer reply = {0};
    int sender = -1;
    while (is_disk ? letter_take_request(counter->mailbox, &request)
                   : (sender = mailbox_receive(counter->mailbox, &request)) >= 0) {
        control_serve(counter->window, counter->options->traps, buffer_bytes(&request), &reply);
        if (is_disk) {
            letter_post_reply(counter->mailbox, buffer_bytes(&reply));
            break;
        }
        mailbox_reply(sender, buffer_bytes(&reply));
    }
    buffer_free(&request);
    buffer_free(&reply);
}

static void on_early_request(int signal)
{
    (void)signal;
}

/* SIGIO would kill, and ignoring it would be inherited by the program. */
static void open_counter(struct counter *counter)
{
    struct director *director = window_director(counter->window);
    if (signal(SIGIO, on_early_request) == SIG_IGN)
        signal(SIGIO, SIG_IGN);
    if (counter->options->events_fd < 0)
        mailbox_claim(counter->mailbox);
    director->attend = attend;
    director->context = counter;
}

static bool trace(const struct options *options, struct sink *sink, struct console *console,
                  int mailbox, int *status, struct error *error)
{
    struct window_options wanted = options->window;
    wanted.has_per = tracer_has_per;
    wanted.is_hurried = tracer_is_ending;
    wanted.attendant = console ? console_attendant(console) : NULL;
    struct window *window = window_new(&wanted, console ? console_sink(console) : sink);
    if (console)
        console_join(console, window);
    struct counter counter = {options, window, mailbox};
    open_counter(&counter);
    struct strings files = {0};
    struct buffer remark = {0};
    bool traced = (options->pid ? trace_process : trace_program)(options, window, console, &files,
                                                                 status, error) &&
                  window_finish(window, &remark, error);
    if (remark.size)
        cli_notice(buffer_string(&remark));
    buffer_free(&remark);
    strings_free(&files);
    window_free(window);
    return traced;
}

bool live_trace(const struct options *options, struct sink *sink, int mailbox, int *status,
                struct error *error)
{
    if (!options->has_console)
        return trace(options, sink, NULL, mailbox, status, error);
    struct console_options wanted = {
        options->script,       options->pid,    options->command != &command_debug,
        options->printer.view, &options->store, options->traps,
        cli_print_error};
    wanted.view.has_colour = stream_wants_colour(options, STDOUT_FILENO);
    struct console *console = console_new(&wanted, sink, error);
    if (!console)
        return false;
    bool has_worked =
        options->core ? console_examine_core(console, options->core, options->operands[0], error)
                      : trace(options, sink, console, mailbox, status, error);
    console_free(console);
    return has_worked;
}

bool live_is_hurried(void)
{
    return tracer_is_ending();
}

bool live_run(const struct options *options, int *status, struct error *error)
{
    execvp(options->operands[0], options->operands);
    *status = errno == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN;
    return fail_as(error, *status, "cannot run %s: %s", options->operands[0], strerror(errno));
}
