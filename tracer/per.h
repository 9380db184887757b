/*
 * Program-event recording: the CPU traps after each store into a range. A thread has one range, so
 * it covers all that is watched, and the director picks out the hits.
 */
#ifndef T390_TRACER_PER_H
#define T390_TRACER_PER_H

#include "tracer/state.h"

/* NULL turns it off. */
void per_set(const struct tracee *tracee, const struct interval *range);

/* Gives a stopped thread the range that it is to run with. */
void per_update(struct tracer *tracer, struct thread *thread, bool is_released);

/* A thread that was running free has stored into its range, with the instruction at `address`. */
void per_hit(struct tracer *tracer, struct thread *thread, uint64_t address);

#endif
