/*
 * The tracer's main loop: whose turn it is, and waiting.
 *
 * Threads that are not traced run free, all at once. Traced threads run one at a time, so that
 * events have one order and storage is read as the instruction saw it. Such a thread goes round
 * these states:
 *
 *   READY     It is stopped, and waits for its turn. The one that has waited longest is next.
 *   STEPPING  It has the turn, and executes one burst or one instruction.
 *   STOPPED   waitpid has reported it, and stops.c is dealing with the stop.
 *
 * It keeps the turn for 64 steps, or until a burst has used up its quantum (burst/quantum.h). A
 * system call needs no turn: the thread is RUNNING while it is in the kernel, and others go on. A
 * timer ticks every 20 ms. It flushes the trace, ends long bursts, and takes the turn from a thread
 * that is blocked in a page fault which another thread may have to serve.
 *
 * These hold, and are asserted:
 * - A thread gets the turn only when it is READY, with no step or burst under way.
 * - Only a STOPPED thread is resumed, and it has then left any burst.
 */
#ifndef T390_TRACER_SCHEDULE_SCHEDULE_H
#define T390_TRACER_SCHEDULE_SCHEDULE_H

#include "tracer/process/state.h"

/* True if all threads have stopped for the debugger; false when the work is done. */
bool schedule_run(struct tracer *tracer);

#endif
