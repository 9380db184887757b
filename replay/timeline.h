/*
 * A recording that is open for travel in both directions. The timeline decodes chunks as they are
 * needed, and keeps the latest within a fixed amount of memory. cursor.h gives the state at one
 * place in it.
 *
 * Damage may be found at any time. The answer is then "none" or "unknown", and timeline_check says
 * why.
 */
#ifndef T390_REPLAY_TIMELINE_H
#define T390_REPLAY_TIMELINE_H

#include <signal.h>

#include "recording/reader.h"
#include "replay/segment.h"

/* The state before a step of a chunk. That behind its last step is also the next chunk's first. */
struct position {
    size_t chunk;
    uint32_t step;
};

static inline int position_compare(struct position a, struct position b)
{
    if (a.chunk != b.chunk)
        return a.chunk < b.chunk ? -1 : 1;
    return (a.step > b.step) - (a.step < b.step);
}

struct kept_index {
    struct index index;
    bool is_read;
};

struct timeline {
    struct reader *reader;   /* the caller's */
    struct reader *upgraded; /* its copy in the present format, or NULL */
    const struct chunks *chunks;
    struct error damage; /* it has no status while none is known */

    struct decoder decoder;
    ARRAY(struct kept_segment {
        struct segment segment;
        unsigned users;
        uint64_t last_use;
    } *)
    segments;
    uint64_t uses;

    /* One for each chunk. */
    struct kept_index *indexes;
    struct page_table *
        *outcomes; /* of struct page_outcome; NULL if they have not been worked out */
    size_t index_bytes, outcome_bytes;

    struct buffer copies, scratch; /* the first is the section of pages of one chunk */
    size_t copies_chunk;
};

/* Set it, as in a signal handler, to end any long search early. The searcher clears it. */
extern volatile sig_atomic_t timeline_is_interrupted;

/* The reader must outlive it. NULL on failure. */
struct timeline *timeline_open(struct reader *reader, struct error *error);
void timeline_close(struct timeline *timeline);

/* Fails if any damage has been met. */
bool timeline_check(const struct timeline *timeline, struct error *error);
void timeline_note_damage(struct timeline *timeline, size_t chunk);

static inline const struct chunk *timeline_chunk(const struct timeline *timeline, size_t chunk)
{
    return &timeline->chunks->list.items[chunk].header;
}

/* NULL if it is damaged. It stays until it is given back. */
struct segment *timeline_take(struct timeline *timeline, size_t chunk);
void timeline_give_back(struct segment *segment);

/* Valid until the next is asked for. It is empty if it is damaged. */
const struct index *timeline_index(struct timeline *timeline, size_t chunk);

/* How a chunk leaves a page that it changes, or NULL. Valid until the next is asked for. */
const struct page_outcome *timeline_outcome(struct timeline *timeline, size_t chunk,
                                            struct page_key key);

/* A section, valid until the next is asked for. */
struct codec timeline_section(struct timeline *timeline, size_t chunk, enum section section);

/* Decodes the address spaces at a chunk's start into an empty layout. */
void timeline_layout(struct timeline *timeline, size_t chunk, struct layout *layout);

#endif
