/* What differs between the kernels that t390 supports, from Linux 4.18 on, and between their
 * headers. */
#ifndef T390_TRACER_PTRACE_KERNEL_H
#define T390_TRACER_PTRACE_KERNEL_H

#include <linux/seccomp.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/prctl.h>

#ifndef PR_SET_SYSCALL_USER_DISPATCH
#define PR_SET_SYSCALL_USER_DISPATCH 59
#endif
#ifndef SECCOMP_FILTER_FLAG_NEW_LISTENER
#define SECCOMP_FILTER_FLAG_NEW_LISTENER 8
#endif
#ifndef TRAP_HWBKPT
#define TRAP_HWBKPT 4
#endif

enum { KERNEL_SHMAT = 397, KERNEL_SHMDT = 398 };       /* system calls */
enum { KERNEL_IPC_SHMAT = 21, KERNEL_IPC_SHMDT = 22 }; /* first arguments of `ipc` */

/*
 * Before Linux 5.1 System V shared memory is reached only through `ipc`. The release decides, since
 * a seccomp filter might punish a try.
 */
bool kernel_has_shm_calls(void);

/* Before Linux 5.12, PTRACE_SYSCALL stops at a call's end only if it has stopped at its entry. */
bool kernel_stops_at_every_call_end(void);

/*
 * Before Linux 5.7, opening a process's `mem` or `maps` waits for its exec to end, while that exec
 * waits for the tracer to collect the other threads.
 */
bool kernel_locks_proc_during_exec(void);

#endif
