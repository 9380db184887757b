/* What to make of each status that waitpid gives, and how a stopped thread goes on. */
#ifndef T390_TRACER_STOPS_H
#define T390_TRACER_STOPS_H

#include "tracer/state.h"

void stops_handle(struct tracer *tracer, int32_t tid, int status);

/* Resumes a stopped thread, releases it, or makes it ready for its turn. */
void stops_proceed(struct tracer *tracer, struct thread *thread);

/* Adopts any new pace of the director's, and interrupts the threads that it concerns. */
void stops_follow_pace(struct tracer *tracer);

#endif
