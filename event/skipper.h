/*
 * For -q and --last, which keep only the last instructions. A long log that is followed by another
 * of the same thread is of no use, and is neither sent nor read: only its count is passed on. To
 * find that out, each is held until the next event comes.
 */
#ifndef T390_EVENT_SKIPPER_H
#define T390_EVENT_SKIPPER_H

#include "event/event_builder.h"

struct skipper {
    struct sink sink;
    struct sink *next;
    uint64_t kept; /* instructions */

    bool is_holding;
    struct event_builder held;
    struct buffer sources;
};

void skipper_init(struct skipper *skipper, uint64_t kept, struct sink *next);

/* Passes on what it holds. That must be done before the log's memory goes. */
void skipper_release(struct skipper *skipper);

void skipper_finish(struct skipper *skipper);

#endif
