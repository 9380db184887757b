/*
 * Lets skipped code run where it lies. The pages that hold anything else lose the right to be
 * executed, so that a thread which comes back to them, by whatever way, faults first. Their
 * contents stay as they are, and can be read.
 *
 * A fence costs system calls, and quiet code in the burst engine crosses over for nothing. So it
 * goes up only when nothing has been shown for a while, and falls at the first need. While it
 * stands, all threads of the address space run free; all rest before it is taken down.
 */
#ifndef T390_TRACER_BURST_FENCE_H
#define T390_TRACER_BURST_FENCE_H

#include "tracer/state.h"

/* Whether it is time to try. */
bool fence_is_due(const struct tracer *tracer, const struct space *space);

/* In a thread's turn: puts it up if that is due and possible. True if the thread is not to step. */
bool fence_try(struct tracer *tracer, struct thread *thread);

/* For a thread that is about to go on: keeps it back, if the fence must fall first. */
bool fence_hold(struct tracer *tracer, struct thread *thread);

/* For a signal: takes it, if the fence may have caused it. The instruction is then tried again. */
bool fence_intercept(struct thread *thread, const siginfo_t *info);

/* At the entry of a system call: undoes it, if it must not be made behind a fence. */
bool fence_take_back(struct tracer *tracer, struct thread *thread);

/* Lets one thread go on that was kept back, and takes its fence down. False if none can yet. */
bool fence_advance(struct tracer *tracer);

#endif
