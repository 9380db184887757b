/* The state of a thread that a signal is killing, taken at its last stop. */
#ifndef T390_TRACER_PROCESS_REPORT_CRASH_H
#define T390_TRACER_PROCESS_REPORT_CRASH_H

#include "tracer/process/state.h"

/* The thread is dying of the signal that it was last given. */
void report_crash(struct tracer *tracer, struct thread *thread);

#endif
