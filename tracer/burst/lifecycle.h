/* Between bursts: making an address space's area and cache, keeping them valid, and removing them.
 */
#ifndef T390_TRACER_BURST_LIFECYCLE_H
#define T390_TRACER_BURST_LIFECYCLE_H

#include "tracer/burst/cache.h"

/* The thread's cache, up to date, if it can have one now. */
struct cache *lifecycle_prepare(struct tracer *tracer, struct thread *thread);

/* Around a system call. The first is false if the thread ended. */
bool lifecycle_before_call(struct tracer *tracer, struct thread *thread, unsigned number);
void lifecycle_after_call(struct tracer *tracer, struct thread *thread);

/* For a call that has ended: whether it may have failed because of the area, and is to be repeated.
 */
bool lifecycle_wants_retry(struct thread *thread);

/* Whether it falls to this thread to take the area out, before it is let go. */
bool lifecycle_must_detach(const struct thread *thread);

/* Takes the area out of the program. False if the thread ended instead. */
bool lifecycle_detach(struct tracer *tracer, struct thread *thread);

/* For an address space that is closed. */
void lifecycle_forget(struct tracer *tracer, struct space *space);

#endif
