/*
 * How long a burst may be, in bytes of log, when other threads wait for their turn.
 *
 * A change of turn costs as much as tracing some twenty thousand instructions, so a thread that
 * computes needs long turns. But a thread that spins until another acts wastes all of its turn, and
 * fills the trace with it. So each thread has its own quantum, which starts short and doubles
 * whenever it is used up. It shrinks when the log shows that the thread was spinning:
 *
 * - its last passes through a loop have left identical records; or
 * - it lost its turn in a loop, and has left that loop as soon as it got its turn back.
 *
 * A waiting thread is eager if its last system call did some work, rather than sleep or time out.
 * It is then given its turn sooner, so that one which makes many calls gets its share of time.
 */
#ifndef T390_TRACER_BURST_QUANTUM_H
#define T390_TRACER_BURST_QUANTUM_H

#include "tracer/process/state.h"

/* For a burst of this thread's, given the threads that wait now. */
uint64_t quantum_size(const struct tracer *tracer, const struct thread *thread);

/* For every burst that has ended with a log. */
void quantum_note_log(struct thread *thread, struct bytes log);

/* After that, if the log was full. `next` is the number of the block that was to come. */
void quantum_note_full(struct thread *thread, struct bytes log, uint32_t next);

/* For a system call that has ended. */
void quantum_note_call(struct thread *thread);

#endif
