/*
 * Delivering the program's signals, and keeping the tracer's own out of its way.
 *
 * Each trap of the tracer's is a forced SIGTRAP. If the program has that signal blocked or ignored,
 * the kernel unblocks it and resets its action. So SIGTRAP is unblocked while a thread is stepped,
 * and the program's own mask and action are put back before the program can see them.
 *
 * A timer that is faster than its handler can be traced would leave no time for anything else. So
 * after each such signal the same one is blocked until the thread has got some way further,
 * or has made a system call.
 */
#ifndef T390_TRACER_SIGNALS_H
#define T390_TRACER_SIGNALS_H

#include "tracer/state.h"

/* Sets the mask for a step, which ends in a trap. */
void signals_prepare_step(struct thread *thread);

/* Sets the mask for running on to a system call. Returns the signal to resume with. */
int signals_prepare_run(struct thread *thread);

/* Gives the thread the program's own mask. */
void signals_restore_mask(struct thread *thread);

void signals_note_trap(struct thread *thread);

/* A trap in a thread that was running free, with the program's own mask. */
void signals_note_unprepared_trap(struct thread *thread);

/* Reads whether the program ignores SIGTRAP. */
void signals_learn_action(struct thread *thread);

/* Makes the kernel ignore SIGTRAP again, if it should. False if the thread ended instead. */
bool signals_restore_action(struct tracer *tracer, struct thread *thread);

/* The thread has executed instructions. */
void signals_count_progress(struct thread *thread, uint64_t count);

/* A system call has ended; perhaps sigreturn. */
void signals_after_call(struct tracer *tracer, struct thread *thread, bool has_left_handler);

/* A signal-delivery-stop for a signal of the program's. It resumes the thread if it delivers it. */
void signals_deliver(struct tracer *tracer, struct thread *thread, const siginfo_t *info);

/* Whether the stop that follows a delivery finds the thread in a handler. */
bool signals_entered_handler(const struct thread *thread);

/* At a handler's entry: whether it has SA_SIGINFO. In 31 bits a gap aligns its ucontext. */
static inline bool signals_handler_has_info(const struct s390_regs *regs)
{
    return regs->gr[4] - regs->gr[3] - sizeof(siginfo_t) < 8;
}

/* Reports what came of the delivery. */
void signals_conclude(struct tracer *tracer, struct thread *thread, enum signal_outcome outcome);

struct event_siginfo signals_describe(const siginfo_t *info, uint64_t pc);

#endif
