/* System calls that a stopped thread makes for the tracer, and does not notice. */
#ifndef T390_TRACER_PROCESS_REMOTE_H
#define T390_TRACER_PROCESS_REMOTE_H

#include "tracer/process/state.h"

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

/* The same, by any SVC that is there already. */
bool remote_call_at(struct tracer *tracer, struct thread *thread, uint64_t svc,
                    struct remote_call *call);

/* At the entry of a call of the thread's own: puts it back to `before`, with the call not made. */
void remote_take_back(struct tracer *tracer, struct thread *thread);

#endif
