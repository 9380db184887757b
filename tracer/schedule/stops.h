/* What to make of each status that waitpid gives, and how a stopped thread goes on. */
#ifndef T390_TRACER_SCHEDULE_STOPS_H
#define T390_TRACER_SCHEDULE_STOPS_H

#include "tracer/process/state.h"

void stops_handle(struct tracer *tracer, int32_t tid, int status);

/* Resumes a stopped thread, releases it, or makes it ready for its turn. */
void stops_proceed(struct tracer *tracer, struct thread *thread);

#endif
