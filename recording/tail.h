/*
 * For `record --keep`: holds chunks back, and drops those that are no longer among the last.
 *
 * Chunks are dropped in groups. With each group go copies of the pages that it has changed, as they
 * are at its end. Those of the dropped groups add up to the memory before the first that is kept,
 * which is written in front of it as a prelude.
 */
#ifndef T390_RECORDING_TAIL_H
#define T390_RECORDING_TAIL_H

#include "recording/image.h"

/* Start with the first, and zeros. */
struct tail {
    uint64_t wanted; /* instructions */
    uint64_t count;  /* in all groups */
    ARRAY(struct tail_group {
        struct buffer chunks;
        uint64_t count;
        bool is_closed;
        ARRAY(struct page_image *) pages;
        struct numbers dropped; /* the ids of backings */
    })
    groups;
    struct page_table prelude;
    struct table dropped; /* the ids of backings whose pages are still in the prelude */
    size_t pruned_count;  /* of its pages, when it was last rid of those */
};

/* The buffer for the next chunk. Call tail_note_chunk when that is in it. */
struct buffer *tail_output(struct tail *tail);
void tail_note_chunk(struct tail *tail, uint32_t count, struct image *image);

/* Writes what it holds, and frees that. */
void tail_finish(struct tail *tail, struct chunk_writer *writer);

#endif
