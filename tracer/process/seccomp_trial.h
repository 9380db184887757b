/* Trying the calls that the tracer needs: against a filter's code, or in a child of t390's. */
#ifndef T390_TRACER_PROCESS_SECCOMP_TRIAL_H
#define T390_TRACER_PROCESS_SECCOMP_TRIAL_H

#include "base/bpf.h"

/* Each stands for the calls of one job. */
enum seccomp_need {
    SECCOMP_BURSTS = 1,
    SECCOMP_GUARD = 2,
    SECCOMP_SIGACTION = 4,
    SECCOMP_DUMPABLE = 8,
    SECCOMP_SEGMENT = 16, /* these two are done by the tracer itself */
    SECCOMP_NAMESPACE = 32,
};

/* The needs that this filter might not meet. */
uint8_t seccomp_try_filter(const struct sock_filter *code, size_t count, bool is_31_bit);

/* Whether a child can make the calls. It is killed instead of t390, if anyone is. */
bool seccomp_try_in_child(enum seccomp_need need);

#endif
