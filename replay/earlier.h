/*
 * A page before the start of a chunk. Both searches go back through the indexes of the chunks, as
 * far as the one that made the page's backing, and after a fork on through the parent's.
 */
#ifndef T390_REPLAY_EARLIER_H
#define T390_REPLAY_EARLIER_H

#include "replay/timeline.h"

struct earlier_page {
    size_t chunk; /* only those before this one are looked at */
    struct backing backing;
    uint64_t page, epoch;
};

/* Gives the image those of the wanted bytes that are known. The others stay as they are. */
void earlier_read(struct timeline *timeline, struct earlier_page page, struct byte_set wanted,
                  struct page_image *image);

struct last_store {
    bool is_found;
    struct position position; /* of the instruction or the note */
    bool is_before_gap;       /* code has run untraced since, and may have stored there too */

    /* If none is found: what the bytes have held since they were mapped, or since the recording
     * began. */
    enum memory_origin origin;
    uint32_t file;
    uint64_t file_offset;
    bool is_older; /* they were mapped before the part of the run that was kept */
};

struct last_store earlier_store(struct timeline *timeline, struct earlier_page page, size_t at,
                                size_t size);

#endif
