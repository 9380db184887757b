/*
 * The burst engine: runs a thread through translations of its code, which log what they do.
 *
 * A burst ends at the thread's next stop, unless that only asks for a translation. It is then given
 * its true registers, so that the rest of the tracer, the kernel and the program never see an
 * address in the area.
 */
#ifndef T390_TRACER_BURST_BURST_H
#define T390_TRACER_BURST_BURST_H

#include "tracer/state.h"

/* False, with the thread still stopped, if its next instruction has to be stepped. */
bool burst_begin(struct tracer *tracer, struct thread *thread);

/* For any stop of a thread in a burst, before its registers are read. True if it is resumed. */
bool burst_pass(struct tracer *tracer, struct thread *thread, int status);

/*
 * For any other stop of a thread in a burst. True if the stop was the engine's own; the thread is
 * then either stopped with nothing left to do about it, or resumed.
 */
bool burst_stop(struct tracer *tracer, struct thread *thread, int status);

/* At a tick, and when a thread begins to wait for its turn: sees that the burst ends in time. */
void burst_hurry(struct tracer *tracer, bool is_tick);

/* For a thread that is gone without a last stop. */
void burst_abandon(struct tracer *tracer, struct thread *thread);

/* Around a system call. The first is false if the thread ended. */
bool burst_before_call(struct tracer *tracer, struct thread *thread, unsigned number);
void burst_after_call(struct tracer *tracer, struct thread *thread);

/* For a call that has ended: whether it may have failed because of the area, and is to be repeated.
 */
bool burst_wants_retry(struct thread *thread);

/* Whether it falls to this thread to take the area out, before it is let go. */
bool burst_must_detach(const struct thread *thread);

/* Takes the area out of the program. False if the thread ended instead. */
bool burst_detach(struct tracer *tracer, struct thread *thread);

/* For an address space that is closed. */
void burst_forget(struct tracer *tracer, struct space *space);

#endif
