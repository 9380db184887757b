/* Fetching a thread's next instruction, as its CPU would. */
#ifndef T390_TRACER_FETCH_H
#define T390_TRACER_FETCH_H

#include "tracer/state.h"

/* Sets the step's action, if the bytes can be read. Returns whether the thread may execute them. */
bool fetch_next(struct tracer *tracer, struct thread *thread);

#endif
