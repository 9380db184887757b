/* Fetching a thread's next instruction, as its CPU would. */
#ifndef T390_TRACER_STEP_FETCH_H
#define T390_TRACER_STEP_FETCH_H

#include "tracer/process/state.h"

/* Sets the step's instruction, if the bytes can be read. Returns whether the thread may execute
 * them. */
bool fetch_next(struct tracer *tracer, struct thread *thread);

#endif
