/* On s390x, t390 does the live work itself. */
#include <errno.h>
#include <signal.h>
#include <unistd.h>

#include "cli/cli.h"
#include "event/disk.h"
#include "symbols/startup.h"

/* Only the t390 that is built for the guest has one. */
const char live_default_sysroot[] = "sysroot";

static bool trace_program(const struct options *options, struct window *window,
                          struct strings *files, int *status, struct error *error)
{
    struct executable executable;
    return executable_inspect(options->operands[0], options->sysroot, &executable, error) &&
           startup_files_of_program(&executable, options->sysroot, files, error) &&
           window_prepare(window, files, options->tracer.follow_children, false, error) &&
           tracer_launch(executable.path, options->operands, &options->tracer,
                         window_director(window), status, error);
}

/* If the process cannot be examined, the attach says why. */
static bool trace_process(const struct options *options, struct window *window,
                          struct strings *files, int *status, struct error *error)
{
    startup_files_of_process(options->pid, files);
    return window_prepare(window, files, options->tracer.follow_children, true, error) &&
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
    while (is_disk ? disk_take_request(counter->mailbox, &request)
                   : (sender = mailbox_receive(counter->mailbox, &request)) >= 0) {
        control_serve(counter->window, counter->options->traps, buffer_bytes(&request), &reply);
        if (is_disk) {
            disk_post_reply(counter->mailbox, buffer_bytes(&reply));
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

bool live_trace(const struct options *options, struct sink *sink, int mailbox, int *status,
                struct error *error)
{
    struct window_options wanted = options->window;
    wanted.has_per = tracer_has_per;
    wanted.is_hurried = tracer_is_ending;
    struct window *window = window_new(&wanted, sink);
    struct counter counter = {options, window, mailbox};
    open_counter(&counter);
    struct strings files = {0};
    struct buffer remark = {0};
    bool traced =
        (options->pid ? trace_process : trace_program)(options, window, &files, status, error) &&
        window_finish(window, &remark, error);
    if (remark.size)
        cli_notice(buffer_string(&remark));
    buffer_free(&remark);
    strings_free(&files);
    window_free(window);
    return traced;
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
