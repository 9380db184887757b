/*
 * An operation on a tracee that has failed, so that its trace could no longer be true. The low
 * layers only note it. From then on the process's events are dropped, and at its next stop it is
 * let go with an explanation: see release.h.
 */
#ifndef T390_TRACER_PTRACE_FAILURE_H
#define T390_TRACER_PTRACE_FAILURE_H

#include <stdint.h>

struct failure {
    const char *text; /* a clause, such as "its memory cannot be read"; NULL if all is well */
    uint64_t address; /* or 0 */
    int cause;        /* an errno value, or 0 */
};

/* The first failure is kept, since later ones tend to follow from it. */
static inline void failure_note(struct failure *failure, const char *text, uint64_t address,
                                int cause)
{
    if (failure && !failure->text)
        *failure = (struct failure){text, address, cause};
}

#endif
