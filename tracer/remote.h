/* System calls that a stopped thread makes for the tracer, and does not notice. */
#ifndef T390_TRACER_REMOTE_H
#define T390_TRACER_REMOTE_H

#include "tracer/state.h"

struct remote_call {
    unsigned number;
    uint64_t args[5];
    int64_t result; /* -ENOSYS if it could not be made */
};

/*
 * Not at a system call's entry. A call of the thread's own that was interrupted is still restarted
 * afterwards. False if the thread ended instead; its status is then left for the main loop.
 */
bool remote_call(struct tracer *tracer, struct thread *thread, struct remote_call *call);

#endif
