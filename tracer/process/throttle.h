/*
 * A timer that fires faster than its handler can be traced would leave the thread no time for
 * anything else. So after such a signal the tracer blocks it, until the thread has executed as many
 * instructions as the handler took, or has made a system call. Where instructions are not counted,
 * it stays blocked for one tick of the scheduler. The kernel merges the signals that come
 * meanwhile.
 */
#ifndef T390_TRACER_PROCESS_THROTTLE_H
#define T390_TRACER_PROCESS_THROTTLE_H

#include "tracer/process/state.h"

/* The thread has executed instructions. */
void throttle_count_progress(struct thread *thread, uint64_t count);

/* A system call has ended; perhaps sigreturn. */
void throttle_after_call(struct tracer *tracer, struct thread *thread, bool has_left_handler);

void throttle_after_delivery(struct tracer *tracer, struct thread *thread,
                             enum signal_outcome outcome);

/* Whether the thread's signals are blocked for a tick, rather than for a count of instructions. */
bool throttle_awaits_tick(const struct thread *thread);
void throttle_tick(struct tracer *tracer);

#endif
