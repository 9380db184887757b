/* The state of a thread that a signal is killing, taken at its last stop; and of the others. */
#ifndef T390_TRACER_PROCESS_REPORT_CRASH_H
#define T390_TRACER_PROCESS_REPORT_CRASH_H

#include "event/crash_notes.h"
#include "tracer/process/state.h"

/* The thread is being given a signal. If that is for a fault, a later crash may refer to it. */
void report_crash_remember(struct thread *thread);

/* The thread is dying of the signal that it was last given. */
void report_crash(struct tracer *tracer, struct thread *thread);

/*
 * Whether the signal is one with which a program that hangs is ended. It strikes any thread, so the
 * stacks of all are of interest.
 */
bool report_wants_all_stacks(const struct thread *thread, const siginfo_t *info);

/* For a thread that is stopped. */
void report_stack(struct tracer *tracer, struct thread_context *ctx, enum crash_note kind);

#endif
