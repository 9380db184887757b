/*
 * The burst engine runs a thread through translations of its code, which log what they do. A burst
 * is one such run, from resuming the thread to its next stop. It goes like this:
 *
 * 1. lifecycle.h makes sure of the area, the memory that the tracer shares with the program, and
 *    invalidation.h withdraws translations whose source has changed.
 * 2. cache.h translates the block at the thread's address, and some that are likely to follow.
 * 3. The thread is resumed there. Each block appends a record to the log, and jumps to the next.
 * 4. The thread stops. If it only needs another translation, or makes a simple system call
 *    (calls.h), it is served and the burst goes on. Anything else ends it: a full log, a signal,
 *    or an instruction that has to be stepped.
 * 5. log.h works out which of the program's instructions the thread had reached, gives it its true
 *    registers, and reports the log as one event. event/expand.h makes instructions of that.
 *
 * So the rest of the tracer, the kernel and the program never see an address in the area.
 *
 * These hold, and are asserted:
 *
 * - One thread at a time runs an address space's translations, so one log and one set of spill
 *   slots serve all. That thread is the cache's `occupant` for as long as its burst lasts.
 * - A burst begins only with translations that were made under the policy's present rules.
 */
#ifndef T390_TRACER_BURST_BURST_H
#define T390_TRACER_BURST_BURST_H

#include "tracer/process/state.h"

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

#endif
