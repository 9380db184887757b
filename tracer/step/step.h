/* The step engine: one instruction of one thread. */
#ifndef T390_TRACER_STEP_STEP_H
#define T390_TRACER_STEP_STEP_H

#include "tracer/process/state.h"

/*
 * Takes a stopped thread on by one instruction. A branch is resolved here, and leaves the thread
 * stopped; for anything else the thread is resumed.
 */
void step_begin(struct tracer *tracer, struct thread *thread);

/*
 * The thread has stopped, with `signal` if that is not 0. Finds out how far it got, reports that,
 * and gives it its true registers. `info` is filled in unless the result is true, which says that
 * the signal was the tracer's own and is dealt with.
 */
bool step_end(struct tracer *tracer, struct thread *thread, int signal, siginfo_t *info);

/* For a thread that is gone. */
void step_discard(struct thread *thread);

#endif
