/* Finds the last store into named ranges, in any process; and says who has made a store. */
#ifndef T390_REPLAY_LAST_WRITE_H
#define T390_REPLAY_LAST_WRITE_H

#include "replay/cursor.h"
#include "traps/extents.h"

struct last_write {
    bool is_found;          /* the cursor is then at the instruction or the note */
    struct interval stored; /* the part of the range that it has stored */
};

/* Only among the instructions before the one with that number. */
bool last_write_find(struct cursor *cursor, const struct ranges *ranges, uint64_t before,
                     struct last_write *found, struct error *error);

/* "the kernel, in read", for the note of a store. */
void last_write_describe(struct buffer *out, const struct event *store);

/* The instruction that a store belongs to. That of an unknown writer is the fetch which has shown
 * it. */
static inline uint64_t last_write_number(const struct event *store)
{
    return store->number + (store->type == EVENT_MEMORY && store->memory.writer == WRITER_UNKNOWN);
}

/* A line with what it has stored into the range, and from where, unless a listing shows that. */
void last_write_show_bytes(struct buffer *out, const struct event *store, struct interval range);

#endif
