/* Each thread's registers, as far as its events have shown them. All zeros knows no thread. */
#ifndef T390_EVENT_SHADOW_H
#define T390_EVENT_SHADOW_H

#include "event/event.h"

struct shadow_thread {
    int32_t tid;
    uint32_t ordinal;
    struct s390_regs regs;                    /* before its next event */
    bool is_selected, is_announced, is_stale; /* for the owner */
};

struct shadow {
    ARRAY(struct shadow_thread) threads;
};

/* The event's thread, which is added if it is new. Valid until another is added or ends. */
struct shadow_thread *shadow_thread(struct shadow *shadow, const struct event *event);

/* Moves the event's thread past it, or forgets a thread that ends. */
void shadow_follow(struct shadow *shadow, const struct event *event);

void shadow_free(struct shadow *shadow);

#endif
