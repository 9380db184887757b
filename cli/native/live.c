/* On s390x, t390 does the live work itself. */
#include <errno.h>
#include <unistd.h>

#include "cli/cli.h"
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
    if (options->window.from.text || options->window.to.text)
        startup_files_of_process(options->pid, files);
    return (!files->count ||
            window_prepare(window, files, options->tracer.follow_children, true, error)) &&
           tracer_attach(options->pid, &options->tracer, window_director(window), status, error);
}

bool live_trace(const struct options *options, struct sink *sink, int *status, struct error *error)
{
    struct window *window = window_new(&options->window, sink);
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
