/*
 * Skipped code is code that --range or --skip leaves out of the trace. It runs in one of two ways.
 *
 * At first it is translated like all other code, but without a log. A branch from unlogged code
 * into traced code goes through a gate, a short translation that logs all registers. Crossing over
 * so costs almost nothing, but the code runs at the speed of a translation.
 *
 * When no instruction has been traced for a while, the exec guard goes up, and skipped code runs
 * in place at full speed. The pages that hold traced code lose PROT_EXEC, so a thread that comes
 * back to them by any way faults first. Their contents stay as they are, and can be read. Raising
 * and lowering the guard costs system calls, so the wait for it doubles whenever it has not
 * lasted. It is lowered at the first such fault, and before any system call that could see or
 * inherit it.
 *
 * These hold, and are asserted:
 *
 * - No burst begins while the guard is up: all threads of the address space run free.
 * - The guard goes up only between bursts, and only when every page of the last one is executable
 *   again.
 */
#ifndef T390_TRACER_BURST_EXEC_GUARD_H
#define T390_TRACER_BURST_EXEC_GUARD_H

#include "tracer/process/state.h"

/* Whether it is time to try. */
bool guard_is_due(const struct tracer *tracer, const struct space *space);

/* In a thread's turn: puts it up if that is due and possible. True if the thread is not to step. */
bool guard_try(struct tracer *tracer, struct thread *thread);

/* For a thread that is about to go on: keeps it back, if the guard must be taken down first. */
bool guard_hold(struct tracer *tracer, struct thread *thread);

/* For a signal: takes it, if the guard may have caused it. The instruction is then tried again. */
bool guard_intercept(struct thread *thread, const siginfo_t *info);

/* At the entry of a system call: undoes it, if it must not be made behind an exec guard. */
bool guard_take_back(struct tracer *tracer, struct thread *thread);

/* Returns a thread that was kept back and can now go on, with its guard taken down; or NULL. */
struct thread *guard_advance(struct tracer *tracer);

#endif
