/* On s390x, t390 does the live work itself. */
#include <errno.h>
#include <signal.h>
#include <unistd.h>

#include "base/mailbox.h"
#include "cli/cli.h"
#include "cli/stream.h"
#include "debug/process.h"
#include "event/control_message.h"
#include "symbols/startup.h"
#include "tracer/ptrace/interrupts.h"
#include "tracer/ptrace/machine.h"

/* Only the t390 that is built for the guest has one. */
const char live_default_sysroot[] = "sysroot";
const bool live_is_hosted = false;

struct control_channel {
    const struct options *options;
    struct session *session;
    int mailbox;
};

static void serve_control(void *context)
{
    const struct control_channel *channel = context;
    bool is_disk = channel->options->events_fd >= 0;
    struct buffer request = {0};
    struct buffer reply = {0};
    int sender = -1;
    while (is_disk ? control_message_take_request(channel->mailbox, &request)
                   : (sender = mailbox_receive(channel->mailbox, &request)) >= 0) {
        control_serve(channel->session, channel->options->traps, buffer_bytes(&request), &reply);
        if (is_disk) {
            control_message_post_reply(channel->mailbox, buffer_bytes(&reply));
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
static void open_control_channel(struct control_channel *channel)
{
    struct trace_policy *policy = session_policy(channel->session);
    if (signal(SIGIO, on_early_request) == SIG_IGN)
        signal(SIGIO, SIG_IGN);
    if (channel->options->events_fd < 0)
        mailbox_claim(channel->mailbox);
    policy->serve_control = serve_control;
    policy->context = channel;
}

/* Finds the files that names are checked against. If a process cannot be examined, the attach says
 * why. */
static bool prepare(const struct options *options, struct session *session,
                    struct executable *executable, struct error *error)
{
    struct strings files = {0};
    if (options->pid)
        startup_files_of_process(options->pid, &files);
    bool is_ready =
        (options->pid ||
         (executable_inspect(options->operands[0], options->sysroot, executable, error) &&
          startup_files_of_program(executable, options->sysroot, &files, error))) &&
        session_prepare(session, &files,
                        options->tracer.follow_children || options->session.programs, options->pid,
                        error);
    strings_free(&files);
    return is_ready;
}

static bool trace(const struct tracer_options *options, struct session *session, int *status,
                  struct error *error)
{
    struct tracer *tracer = tracer_start(options, session_policy(session), error);
    return tracer && !tracer_run(tracer) && tracer_finish(tracer, status, error);
}

bool live_trace(const struct options *options, struct sink *sink, int mailbox, int *status,
                struct error *error)
{
    struct executable executable;
    struct tracer_options tracing = options->tracer;
    tracing.pid = options->pid;
    tracing.path = executable.path;
    tracing.argv = options->operands;
    tracing.follow_children |= options->session.programs != NULL;
    struct session_options wanted = options->session;
    wanted.is_live = true;
    wanted.may_translate = tracing.engine != ENGINE_STEP;
    wanted.has_per = machine_has_per;
    wanted.is_hurried = interrupts_are_ending;
    struct target *target = options->has_console
                                ? process_target_new(&tracing, &wanted, sink,
                                                     options->command->set != FOR_DEBUG, status)
                                : NULL;
    struct session *session = target ? process_target_session(target) : session_new(&wanted, sink);
    struct control_channel channel = {options, session, mailbox};
    open_control_channel(&channel);

    struct buffer remark = {0};
    bool traced = prepare(options, session, &executable, error) &&
                  (target ? stream_run_console(options, target, error)
                          : trace(&tracing, session, status, error)) &&
                  session_finish(session, &remark, error);
    if (remark.size)
        cli_notice(buffer_string(&remark));
    buffer_free(&remark);
    if (target)
        target_free(target);
    else
        session_free(session);
    return traced;
}

bool live_is_hurried(void)
{
    return interrupts_are_ending();
}

bool live_run(const struct options *options, int *status, struct error *error)
{
    execvp(options->operands[0], options->operands);
    *status = errno == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN;
    return fail_as(error, *status, "cannot run %s: %s", options->operands[0], strerror(errno));
}
