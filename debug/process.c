#include "debug/process.h"

#include "debug/events.h"
#include "debug/state.h"

#include <signal.h>

struct process_target {
    struct target target;
    const struct tracer_options *options;
    struct tracer *tracer; /* NULL between runs */
    int *status;

    /* The tracer takes over the signals, and the program of a later run would inherit that. */
    struct sigaction actions[NSIG];
    sigset_t mask;
};

static bool run(struct target *target, struct error *error)
{
    struct process_target *self = (struct process_target *)target;
    if (!self->tracer) {
        sigprocmask(SIG_SETMASK, NULL, &self->mask);
        for (int signal = 1; signal < NSIG; signal++)
            sigaction(signal, NULL, &self->actions[signal]);
        if (!(self->tracer = tracer_start(self->options, &target->session->policy, error)))
            return false;
    }
    if ((target->all_stop = tracer_run(self->tracer)))
        return true;

    bool is_whole = tracer_finish(self->tracer, self->status, error);
    self->tracer = NULL;
    *self->status = target->has_killed ? 0 : *self->status;
    for (int signal = 1; !self->options->pid && signal < NSIG; signal++)
        sigaction(signal, &self->actions[signal], NULL);
    if (!self->options->pid)
        sigprocmask(SIG_SETMASK, &self->mask, NULL);
    return is_whole;
}

static void kill_all(struct target *target)
{
    for (size_t i = 0; i < target->all_stop->count; i++)
        kill(target->all_stop->threads[i].pid, SIGKILL);
    if (target->root > 0) /* it is not among them while it waits in vfork */
        kill(target->root, SIGKILL);
}

struct target *process_target_new(const struct tracer_options *tracer,
                                  const struct session_options *options, struct sink *next,
                                  bool is_on_call, int *status)
{
    static const struct target_ops ops = {run, .kill = kill_all};
    struct process_target *self = alloc_zeroed(sizeof *self);
    self->options = tracer;
    self->status = status;
    self->target.traits = (struct target_traits){"a process", true, !tracer->pid && !is_on_call,
                                                 tracer->pid, .is_on_call = is_on_call};
    target_init(&self->target, &ops, options, next);
    return &self->target;
}

struct session *process_target_session(struct target *target)
{
    return target->session;
}
