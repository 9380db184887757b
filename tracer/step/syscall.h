/*
 * System calls. They run under PTRACE_SYSCALL, so a thread that blocks in one needs no turn. An SVC
 * is reported once, when its result is known, however often the kernel restarts it by itself.
 */
#ifndef T390_TRACER_STEP_SYSCALL_H
#define T390_TRACER_STEP_SYSCALL_H

#include "tracer/process/state.h"

/* Resumes a thread that is at an SVC. */
void syscall_approach(struct tracer *tracer, struct thread *thread);

/*
 * Takes over a call that translated code has begun, with the registers in `thread->before`. `state`
 * is CALL_APPROACHING at its entry, and CALL_INSIDE if its arguments and strings are there already.
 */
void syscall_adopt(struct tracer *tracer, struct thread *thread, const uint8_t *svc,
                   enum call_state state);

/* A syscall-enter-stop or a syscall-exit-stop. */
void syscall_stop(struct tracer *tracer, struct thread *thread);

/* The call has its result in register 2, and will not be restarted. */
void syscall_finish(struct tracer *tracer, struct thread *thread);

/* A signal-delivery-stop or a group-stop, which may have cut a call short. */
void syscall_check_interruption(struct tracer *tracer, struct thread *thread);

/* A group-stop ends some calls with EINTR, traced or not. */
void syscall_group_stop(struct tracer *tracer, struct thread *thread);

/* A handler has been entered. */
void syscall_handler_entered(struct tracer *tracer, struct thread *thread);

/* A fork event, which may be the first that is seen of the call. */
void syscall_forked(struct tracer *tracer, struct thread *thread);

/* execve has succeeded, and the registers are the new program's. */
void syscall_executed(struct tracer *tracer, struct thread *thread);

/* The thread ends, or leaves the trace, perhaps in the middle of a call. */
void syscall_abandon(struct tracer *tracer, struct thread *thread);

#endif
