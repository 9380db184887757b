/* The births and ends of threads and processes. */
#ifndef T390_TRACER_SCHEDULE_THREADS_H
#define T390_TRACER_SCHEDULE_THREADS_H

#include "tracer/process/state.h"

struct thread *threads_find(const struct tracer *tracer, int32_t tid);

/* Unborn, until it is given a process. */
struct thread *threads_add(struct tracer *tracer, int32_t tid);

/* A process has no address space until its first thread stops. */
struct process *threads_new_process(int32_t pid);
void threads_join(struct tracer *tracer, struct thread *thread, struct process *process);

/* The thread has stopped for the first time. False if it has ended since. */
bool threads_first_stop(struct tracer *tracer, struct thread *thread);

/* PTRACE_EVENT_CLONE, FORK or VFORK. Returns the child. */
struct thread *threads_forked(struct tracer *tracer, struct thread *parent, int event);

/* Forgets what an exec has done away with. */
void threads_leave_program(struct tracer *tracer, struct process *process);

/* PTRACE_EVENT_EXEC, reported for `pid`. Returns the thread that is left. */
struct thread *threads_executed(struct tracer *tracer, int32_t pid);

/* PTRACE_EVENT_EXIT. */
void threads_exiting(struct tracer *tracer, struct thread *thread);

/* waitpid has reported its end. */
void threads_ended(struct tracer *tracer, struct thread *thread, int wait_status);

void threads_forget(struct tracer *tracer, struct thread *thread);

/* Takes the tracer's changes out of a stopped thread, detaches from it, and forgets it. */
void threads_detach(struct tracer *tracer, struct thread *thread);

#endif
