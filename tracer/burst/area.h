/*
 * The memory that the burst engine shares with an address space: see layout.h. It is a System V
 * segment, which takes none of the program's descriptors and goes with its last user.
 */
#ifndef T390_TRACER_BURST_AREA_H
#define T390_TRACER_BURST_AREA_H

#include "tracer/burst/layout.h"
#include "tracer/process/state.h"

struct area {
    uint8_t *here;    /* in the tracer */
    uint64_t address; /* in the program */
};

static inline uint64_t *area_word(const struct area *area, size_t offset)
{
    return (uint64_t *)(area->here + offset);
}

#define AREA_FORBIDDEN                                                                             \
    "a seccomp filter forbids one of the burst engine's system calls: getpid, madvise, or those "  \
    "for System V shared memory"

/* Why the thread's seccomp filters keep it from the burst engine, or NULL. */
const char *area_obstacle(const struct tracer *tracer, struct thread *thread);

/* Whether the thread has a finite RLIMIT_AS, against which the area counts; and if that has room.
 */
bool area_is_limited(int32_t tid);
bool area_has_room(const struct tracer *tracer, const struct thread *thread);

/* Tries to make one, for `t390 doctor`. */
bool area_can_be_made(void);

/* Returns why it failed, or NULL. The thread may have ended meanwhile, and is then not stopped. */
const char *area_attach(struct area *area, struct tracer *tracer, struct thread *thread);

/* Whether the program has left all of it as it was mapped. */
bool area_is_intact(const struct area *area, const struct space *space);

/* Takes it out of the thread's address space. False if the thread ended instead. */
bool area_detach(const struct area *area, struct tracer *tracer, struct thread *thread);

void area_close(struct area *area);

#endif
