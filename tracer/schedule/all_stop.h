/* Stopping all threads together for a debugger, as in gdb's all-stop mode. */
#ifndef T390_TRACER_SCHEDULE_ALL_STOP_H
#define T390_TRACER_SCHEDULE_ALL_STOP_H

#include "tracer/process/state.h"

static inline bool all_stop_is_due(const struct tracer *tracer)
{
    return tracer->policy->must_stop_all && tracer->mode != MODE_RELEASE;
}

/* For a thread that is about to go on: keeps it back, if an all-stop is due. */
bool all_stop_hold(struct tracer *tracer, struct thread *thread);

/* For a signal that is about to be delivered: takes it, if all threads must stop first. */
bool all_stop_intercept(struct tracer *tracer, struct thread *thread, const siginfo_t *info);

/* Interrupts the threads that still run. False while their stops are yet to be waited for. */
bool all_stop_stop_others(struct tracer *tracer);

/* Describes the stopped threads in the tracer's `all_stop`. False if there are none. */
bool all_stop_begin(struct tracer *tracer);

/* Takes note of what the debugger has changed. The held threads are then to be resumed. */
void all_stop_end(struct tracer *tracer);

#endif
