/* What one chunk does to one page, in order; and so what the page holds at any step of the chunk.
 */
#ifndef T390_REPLAY_PAGE_LOG_H
#define T390_REPLAY_PAGE_LOG_H

#include "recording/pages.h"

enum access_kind { ACCESS_FETCH, ACCESS_STORE, ACCESS_FORGET };

struct page_access {
    uint32_t position; /* from which it holds: a fetch's own step, or the one after a store's */
    uint32_t data;     /* where its bytes are, among the segment's values */
    uint32_t epoch;    /* the low half of its backing's */
    uint32_t at : 12, size : 13, kind : 2;
};

struct page_log {
    struct page_key key;
    ARRAY(struct page_access) accesses;

    /* For each byte, the last of the first `applied` accesses that has it, counted from 1. */
    uint32_t *latest;
    size_t applied;
    ARRAY(uint32_t) replaced; /* what each of those accesses has overwritten there */
};

/* How many of its accesses hold at a position. */
size_t page_log_count(const struct page_log *log, uint32_t position);

/* Brings `latest` to a position. It takes time in proportion to the distance. */
void page_log_seek(struct page_log *log, uint32_t position);

/* After a seek. NULL if the chunk has not come to the byte yet. */
static inline const struct page_access *page_log_latest(const struct page_log *log, size_t at)
{
    return log->latest[at] ? &log->accesses.items[log->latest[at] - 1] : NULL;
}

/* The last access before a position that changes any of the bytes, or NULL. */
const struct page_access *page_log_last_store(const struct page_log *log, uint32_t position,
                                              size_t at, size_t size);

/* A page as a chunk leaves it, in the epoch of its last access. */
struct page_outcome {
    struct page_image image;
    struct byte_set settled; /* the chunk decides these bytes, which may be to make them unknown */
};

struct page_outcome *page_log_outcome(const struct page_log *log, const uint8_t *values);

/* All but the log itself. */
void page_log_free(struct page_log *log);

#endif
