/* What /proc says of a thread. */
#ifndef T390_TRACER_PTRACE_PROCFS_H
#define T390_TRACER_PTRACE_PROCFS_H

#include <stdbool.h>
#include <stdint.h>

/* The number with which one of the kernel's files begins, or 0. */
uint64_t procfs_number(const char *path, int radix);

/* The first number of a line of /proc/TID/status, or 0. */
uint64_t procfs_status(int tid, const char *key, int radix);

uint64_t procfs_effective_user(int tid);

/* 'R', 'S', 'Z' and so on; 0 if it is gone. */
char procfs_state(int tid);

/* The CPU on which it last ran. */
int procfs_cpu(int tid);

/* Whether its process is number 1 in its own PID namespace. */
bool procfs_is_init(int tid);

#endif
