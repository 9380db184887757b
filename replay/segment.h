/*
 * A chunk that has been decoded into memory, where its events can be gone through in any order.
 *
 * Each instruction or note is a step, and position N is the state before step N. An instruction
 * keeps its site and its values. Each thread's registers are copied after every few hundred of its
 * instructions, and are rolled forwards from the nearest copy. Each page that the chunk changes has
 * a log.
 */
#ifndef T390_REPLAY_SEGMENT_H
#define T390_REPLAY_SEGMENT_H

#include "recording/decoder.h"
#include "recording/index.h"
#include "replay/page_log.h"

enum { STEP_IS_NOTE = UINT32_MAX };

/* An instruction's values are its spans' addresses, its registers, any computed next address, and
 * its spans' data. */
struct segment_step {
    uint32_t site;
    uint32_t values; /* where they begin; for a note, its place among the notes */
    uint16_t thread;
    uint8_t cc;
};

struct segment_note {
    uint32_t step;
    uint32_t frame, frame_size; /* in the notes section */
    uint32_t data, data_size;   /* among the values */
    uint8_t type;
    bool changes_layout;
    uint64_t number;
};

struct segment_thread {
    int32_t pid, tid;
    uint32_t end; /* the first position at which it is gone */
    ARRAY(struct thread_copy {
        uint32_t position;
        struct recorded_thread state;
    })
    copies;
    struct open_calls calls; /* at the chunk's start */
};

struct segment {
    size_t chunk;
    uint64_t before; /* instructions */
    struct sites sites;
    ARRAY(struct segment_step) steps;
    struct buffer values;
    ARRAY(struct segment_note) notes;
    ARRAY(struct segment_thread) threads;
    struct page_table logs;
    struct buffer note_section, state_section;
    struct chunk_state state;
};

/* Into one that is all zeros, or has been cleared. False if the chunk is damaged. */
bool segment_decode(struct segment *segment, struct decoder *decoder, size_t chunk,
                    const struct index *index);

/* It keeps its largest blocks of memory, to use them again. */
void segment_clear(struct segment *segment);
void segment_free(struct segment *segment);

/* NULL for a note. */
static inline const struct site *segment_site(const struct segment *segment, uint32_t step)
{
    uint32_t site = segment->steps.items[step].site;
    return site == STEP_IS_NOTE ? NULL : segment->sites.items[site];
}

/* For an instruction. */
static inline const struct segment_thread *segment_thread(const struct segment *segment,
                                                          uint32_t step)
{
    return &segment->threads.items[segment->steps.items[step].thread];
}

static inline uint64_t segment_span_address(const struct segment *segment, uint32_t step,
                                            unsigned span)
{
    uint64_t address;
    memcpy(&address, segment->values.data + segment->steps.items[step].values + 8 * span,
           sizeof address);
    return address;
}

/* The notes before a position. */
size_t segment_notes_before(const struct segment *segment, uint32_t position);

/* The number of the first instruction from a position on. */
static inline uint64_t segment_number(const struct segment *segment, uint32_t position)
{
    return segment->before + position - segment_notes_before(segment, position) + 1;
}

/* The step of an instruction of this chunk. */
uint32_t segment_step_of(const struct segment *segment, uint64_t number);

/* The event is valid for as long as the segment is. */
void segment_event(const struct segment *segment, uint32_t step, struct wire_event *out);

/* A thread's registers at some position. All zeros is at none. */
struct thread_view {
    const struct segment_thread *thread;
    uint32_t position;
    struct recorded_thread state;
};

/* False if the thread is not there at that position. It is quick for one a little further on. */
bool segment_view_thread(const struct segment *segment, const struct segment_thread *thread,
                         uint32_t position, struct thread_view *view);

#endif
