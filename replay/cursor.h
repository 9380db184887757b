/*
 * A place in a recording, with the whole machine as it was there: threads, registers, modules and
 * memory. Moving is cheap, since each of those is worked out only when it is asked for. A timeline
 * can have any number of cursors.
 */
#ifndef T390_REPLAY_CURSOR_H
#define T390_REPLAY_CURSOR_H

#include "event/thread_context.h"
#include "replay/earlier.h"
#include "symbols/modules.h"

struct cursor {
    struct timeline *timeline;
    struct segment *segment; /* NULL until it has gone somewhere */
    uint32_t step;

    struct thread_view view;
    struct layout layout;
    struct modules *modules;
    bool has_start;       /* the last two have been decoded for this segment, */
    size_t notes_applied; /* and have followed so many of its notes */
    struct page_table
        starts; /* pages as they are at the segment's start, as far as they were asked for */
};

void cursor_init(struct cursor *cursor, struct timeline *timeline);
void cursor_free(struct cursor *cursor);

static inline struct position cursor_position(const struct cursor *cursor)
{
    return (struct position){cursor->segment->chunk, cursor->step};
}

/* The number of the next instruction. */
static inline uint64_t cursor_number(const struct cursor *cursor)
{
    return segment_number(cursor->segment, cursor->step);
}

/* Each of these is false, and leaves it where it was, at damage or where there is no such place. */
bool cursor_go(struct cursor *cursor, struct position position);
bool cursor_go_to_number(struct cursor *cursor, uint64_t number);

/* Behind the last thing that any thread does, while that thread is still there. */
bool cursor_go_to_end(struct cursor *cursor);

/* Behind the last crash. */
bool cursor_go_to_crash(struct cursor *cursor);

/* Makes sure that there is a step at the cursor, by going on to the next chunk if need be. */
bool cursor_has_step(struct cursor *cursor);

/* Goes back by a step. */
bool cursor_retreat(struct cursor *cursor);

/* Of the step at the cursor. The site is NULL for a note. */
static inline const struct site *cursor_site(const struct cursor *cursor)
{
    return segment_site(cursor->segment, cursor->step);
}

/* Valid while the cursor stays in the chunk. */
static inline const struct event *cursor_event(const struct cursor *cursor, struct wire_event *room)
{
    segment_event(cursor->segment, cursor->step, room);
    return &room->event;
}

/* NULL if it is not there. Valid until the next call. */
const struct recorded_thread *cursor_thread(struct cursor *cursor, int32_t tid);

/* Both stay up to date only as far as these calls. The second pointer is always the same. */
const struct layout *cursor_layout(struct cursor *cursor);
struct modules *cursor_modules(struct cursor *cursor);

/* Returns how many leading bytes are known. */
size_t cursor_read(struct cursor *cursor, int32_t pid, uint64_t address, void *buffer, size_t size);

/* The last store into any of the bytes. */
struct last_store cursor_last_store(struct cursor *cursor, int32_t pid, uint64_t address,
                                    uint64_t size);

#endif
