/* Letting the director look at a stopped thread, and change it. */
#ifndef T390_TRACER_MOMENTS_H
#define T390_TRACER_MOMENTS_H

#include "tracer/state.h"

/* Whether the director may want to see the thread's next instruction before it is executed. */
bool moments_are_due(const struct tracer *tracer, const struct thread *thread);

/*
 * The step's action and effects are those of that instruction. False if the thread is not to
 * execute it now: it has been changed, or is to be let go.
 */
bool moments_before(struct tracer *tracer, struct thread *thread);

static inline bool moments_follow(const struct tracer *tracer, const struct thread *thread)
{
    return tracer->director->is_curious && thread->is_selected && tracer->pace != PACE_RELEASE;
}

/* For an event that the thread has just caused, if moments_follow. */
void moments_after(struct tracer *tracer, struct thread *thread, const struct event *event,
                   bool is_guessed);

/* Calls the director's `halted`. It reorders `threads`. */
void moments_halted(struct tracer *tracer, struct thread **threads, size_t count);

#endif
