/*
 * Program-event recording: the CPU traps after each store into a range. A thread has one range, so
 * it covers all that is watched, and the trace policy picks out the hits.
 */
#ifndef T390_TRACER_PROCESS_PER_H
#define T390_TRACER_PROCESS_PER_H

#include "tracer/process/state.h"

/* Gives a stopped thread the range that it is to run with. */
void per_update(struct tracer *tracer, struct thread *thread, bool is_released);

/* A thread that was running free has stored into its range, with the instruction at `address`. */
void per_hit(struct tracer *tracer, struct thread *thread, uint64_t address);

#endif
