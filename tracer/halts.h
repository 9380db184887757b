/* Bringing all threads to rest, for the console. */
#ifndef T390_TRACER_HALTS_H
#define T390_TRACER_HALTS_H

#include "tracer/state.h"

static inline bool halts_are_due(const struct tracer *tracer)
{
    return tracer->director->must_halt && tracer->pace != PACE_RELEASE;
}

/* For a thread that is about to go on: keeps it back, if a halt is due. */
bool halts_hold(struct tracer *tracer, struct thread *thread);

/* For a signal that is about to be delivered: takes it, if it is the console's business. */
bool halts_intercept(struct tracer *tracer, struct thread *thread, const siginfo_t *info);

/*
 * Stops the threads that still run, and returns false: their stops are to be waited for. Once all
 * rest, it calls the director and lets them go on.
 */
bool halts_advance(struct tracer *tracer);

#endif
