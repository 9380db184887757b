/*
 * A thread's signal mask and its action for SIGTRAP, which the tracer must keep as the program set
 * them.
 *
 * Each trap of the tracer's is a forced SIGTRAP. If the program has that signal blocked or ignored,
 * the kernel unblocks it and resets its action. So SIGTRAP is unblocked while a thread is stepped,
 * and the program's own mask and action are put back before the program can see them.
 */
#ifndef T390_TRACER_PROCESS_SIGNALS_H
#define T390_TRACER_PROCESS_SIGNALS_H

#include "tracer/process/state.h"

/* The mask that the program has set, without the tracer's changes. */
uint64_t signals_program_mask(struct thread *thread);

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

struct event_siginfo signals_describe(const siginfo_t *info, uint64_t pc);

#endif
