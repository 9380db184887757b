/*
 * Letting go of threads, so that they run on as if they had never been traced. All are let go when
 * the trace policy says so. One process alone is let go when its trace could no longer be true, and
 * when it needs to be without a tracer.
 */
#ifndef T390_TRACER_PROCESS_RELEASE_H
#define T390_TRACER_PROCESS_RELEASE_H

#include "tracer/process/state.h"

bool release_is_due(const struct tracer *tracer, const struct thread *thread);

/* Whether all other threads of its process are exiting, or have been let go. */
bool release_is_last(const struct tracer *tracer, const struct thread *thread);

/* Whether the thread has to wait until the other threads of its process have been let go. */
bool release_must_wait(const struct tracer *tracer, const struct thread *thread);

/* Makes the release of all its threads due. */
void release_process(struct tracer *tracer, struct process *process);

/* For a stopped thread: if an operation on its process has failed, says so and releases that. */
void release_if_failed(struct tracer *tracer, struct thread *thread);

/* At the entry of a system call: if that needs the process to have no tracer, takes the call back
 * and releases the process. */
void release_if_asked(struct tracer *tracer, struct thread *thread);

#endif
