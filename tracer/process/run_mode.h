/* Following the trace policy's run mode: free, traced or released. */
#ifndef T390_TRACER_PROCESS_RUN_MODE_H
#define T390_TRACER_PROCESS_RUN_MODE_H

#include "tracer/process/state.h"

/* Adopts the policy's run mode if that has changed, and interrupts the threads that it concerns. */
void run_mode_follow(struct tracer *tracer);

#endif
