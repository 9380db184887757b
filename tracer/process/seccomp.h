/*
 * Whether a thread's seccomp filters permit the system calls that the tracer would have it make.
 * Simply trying could kill the program, so each filter is accounted for in one of three ways:
 *
 * - The thread installs it while it is watched. It is then read from memory, and interpreted.
 * - The kernel hands it over, which takes CAP_SYS_ADMIN and a tracer without a filter.
 * - t390 has it too, as in a container. A throw-away child of t390's then tries the calls.
 *
 * /proc counts a thread's filters, and so tells whether any is left over.
 */
#ifndef T390_TRACER_PROCESS_SECCOMP_H
#define T390_TRACER_PROCESS_SECCOMP_H

#include "tracer/process/seccomp_trial.h"
#include "tracer/process/state.h"

enum seccomp_verdict { SECCOMP_PERMITS, SECCOMP_FORBIDS, SECCOMP_UNKNOWN };

enum seccomp_verdict seccomp_verdict(const struct tracer *tracer, struct thread *thread,
                                     enum seccomp_need need);

/* Where that is unknown, it is true only if the user has insisted on the burst engine. */
bool seccomp_permits(const struct tracer *tracer, struct thread *thread, enum seccomp_need need);

/* The same for t390's own filters. */
bool seccomp_permits_self(enum seccomp_need need);

/* At the entry and at the end of every system call that is seen. */
void seccomp_before_call(const struct tracer *tracer, struct thread *thread);
void seccomp_after_call(const struct tracer *tracer, struct thread *thread);

#endif
