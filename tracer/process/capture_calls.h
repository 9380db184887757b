/* Tells a recording what system calls have done to memory: see capture.h. */
#ifndef T390_TRACER_PROCESS_CAPTURE_CALLS_H
#define T390_TRACER_PROCESS_CAPTURE_CALLS_H

#include "tracer/process/state.h"

/* For any call, when it has ended. */
void capture_call(struct tracer *tracer, struct thread *thread);

/*
 * At the end of a call that stays within a burst, of which it is instruction `count`. What it has
 * stored is added to the tracer's `burst_stores`.
 */
void capture_call_in_burst(struct tracer *tracer, struct thread *thread, uint64_t count);

#endif
