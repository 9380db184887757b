/*
 * Transactions. Any trap inside one makes the CPU abort it, so it could be neither stepped nor
 * watched. The tracer therefore never lets the CPU begin one for a thread that it is stepping. It
 * carries out TBEGIN, TEND and TABORT itself, steps the body as plain instructions, and keeps the
 * CPU's promises: the other threads of the address space stay stopped, signals wait, and an abort
 * puts back what was stored. arch/s390x/transaction.h has the rules.
 *
 * A thread that runs free does begin real transactions, and one may run into a breakpoint, a PER
 * watchpoint or an exec guard. It has been aborted by the time the tracer hears of that. If the
 * abort has restored everything, the thread is taken back to its TBEGIN. Else the program sees a
 * transient abort, which the architecture always permits, and is stepped for a while to catch its
 * next try.
 */
#ifndef T390_TRACER_STEP_TRANSACTION_H
#define T390_TRACER_STEP_TRANSACTION_H

#include "tracer/process/state.h"

/* Whether the thread is in a transaction of the tracer's, or about to begin one. */
static inline bool transaction_is_open(const struct thread *thread)
{
    return thread->process->space && thread->process->space->transacting == thread;
}

/* Whether the thread is to be stepped, whatever else is going on. */
static inline bool transaction_needs_steps(const struct thread *thread)
{
    return transaction_is_open(thread) || thread->transaction.awaited;
}

/* Whether it must not be resumed now: another's transaction is open, or its own awaits the others.
 */
bool transaction_must_wait(const struct tracer *tracer, const struct thread *thread);

/* Once the step's instruction is fetched. False if other threads must be stopped first. */
bool transaction_prepare(struct tracer *tracer, struct thread *thread);

/* Just before that instruction. If the verdict is to abort, that has been done and reported. */
enum s390_verdict transaction_step(struct tracer *tracer, struct thread *thread);

/* The step's instruction has raised the signal. Aborts, and returns whether the signal is dropped.
 */
bool transaction_fault(struct tracer *tracer, struct thread *thread, const siginfo_t *info);

/* Aborts an open transaction, as an interruption does. */
void transaction_preempt(struct tracer *tracer, struct thread *thread);

/* For a trap of the tracer's in a thread that ran free. True if it has aborted a real transaction.
 */
bool transaction_recover(struct tracer *tracer, struct thread *thread);

/* The thread is ending, or is being let go. */
void transaction_discard(struct thread *thread);

#endif
