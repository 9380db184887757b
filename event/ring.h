/* A queue of copies of events, which is the one way to keep recent ones. All zeros is empty. */
#ifndef T390_EVENT_RING_H
#define T390_EVENT_RING_H

#include "base/alloc.h"
#include "base/buffer.h"
#include "event/event.h"
#include "event/wire.h"

struct ring {
    struct buffer bytes;
    size_t front;
    uint64_t instructions;
};

void ring_add(struct ring *ring, const struct event *event);

/*
 * Reads the event at `*cursor`, which starts at 0 for the oldest, and moves the cursor on. False at
 * the end. The event is valid until the next is added.
 */
bool ring_next(const struct ring *ring, size_t *cursor, struct wire_event *kept);

void ring_drop_oldest(struct ring *ring);

/* A ring for each living thread, with its last instructions. Start with `length` and zeros. */
struct history {
    uint64_t length;
    bool has_counts; /* instructions have come with a weight, and so in no order */
    ARRAY(struct thread_history {
        int32_t tid;
        struct ring ring;
    })
    threads;
};

void history_follow(struct history *history, const struct event *event);

/* The thread's ring, which is empty if nothing is known of it. Valid until the next event. */
const struct ring *history_of(const struct history *history, int32_t tid);

/* Leaves it empty, and ready for use. */
void history_free(struct history *history);

#endif
