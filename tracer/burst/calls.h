/*
 * The program's system calls in translated code. The kernel stops the thread at the entry of each,
 * and at its end, and there are two ways to go on.
 *
 * Within the burst: the call is one more record in the log, and the expander makes its events. The
 * tracer makes no request at either stop but the one that resumes the thread, so the call costs
 * little more than under the barest tracer. This is for calls that change nothing which the tracer
 * keeps track of, and only for the sole thread of an address space: one that waits in the kernel
 * with its PSW in the area could not come back there safely after another had used it.
 *
 * Handed over: the burst ends before the SVC, the thread's PSW is moved into the program's own
 * code, and tracer/step/syscall.c does the rest. A call that was begun within the burst is handed
 * over too, if it blocks or if a signal comes with its end.
 */
#ifndef T390_TRACER_BURST_CALLS_H
#define T390_TRACER_BURST_CALLS_H

#include "tracer/process/state.h"

/*
 * At a system-call stop, before the registers are read. True if it belongs to a call that stays
 * within the burst; the thread is then to be resumed, and nothing more.
 */
bool calls_pass(struct tracer *tracer, struct thread *thread);

/* At any stop: hands the call over, if the thread is right behind an SVC of the program's. */
bool calls_hand_over(struct tracer *tracer, struct thread *thread, int status);

/* Hands over the call in which the thread is, without stopping it. */
void calls_hand_over_running(struct tracer *tracer, struct thread *thread);

#endif
