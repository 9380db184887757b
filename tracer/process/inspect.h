/* Letting the trace policy look at a stopped thread, and change it. */
#ifndef T390_TRACER_PROCESS_INSPECT_H
#define T390_TRACER_PROCESS_INSPECT_H

#include "tracer/process/state.h"

/* `held` must outlive the result. */
struct thread_context inspect_hold(struct live_context *held);

/* Whether the trace policy may want to see the thread's next instruction before it is executed. */
bool inspect_is_due(const struct tracer *tracer, const struct thread *thread);

/*
 * The step's action and effects are those of that instruction. False if the thread is not to
 * execute it now: it has been changed, or is to be let go.
 */
bool inspect_before(struct tracer *tracer, struct thread *thread);

static inline bool inspect_follows(const struct tracer *tracer, const struct thread *thread)
{
    return tracer->policy->inspects_events && thread->is_selected && tracer->mode != MODE_RELEASE;
}

/* For an event that the thread has just caused, if inspect_follows. */
void inspect_after(struct tracer *tracer, struct thread *thread, const struct event *event,
                   bool is_guessed);

/* Whether the PSW or a general register differs. */
bool inspect_differ(const struct s390_regs *a, const struct s390_regs *b);

#endif
