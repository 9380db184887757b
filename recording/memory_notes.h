/* Takes events into the recorder's image, and decides which notes on memory the file needs. */
#ifndef T390_RECORDING_MEMORY_NOTES_H
#define T390_RECORDING_MEMORY_NOTES_H

#include "recording/image.h"

struct memory_notes {
    struct image image;
    void (*note)(struct memory_notes *notes, const struct event *event); /* writes one */
};

/* For a memory or exit event. It writes what there is to say of a memory event. */
void memory_notes_follow(struct memory_notes *notes, const struct event *event);

void memory_notes_check(struct memory_notes *notes, const struct event *event,
                        const struct event_span *span);
void memory_notes_store(struct memory_notes *notes, const struct event *event,
                        const struct event_span *span);

/*
 * These two are for a span with data, with its process selected. They return false if that needs
 * the slower function above: `check` for a fetch, and `store` for a store.
 */
static inline __attribute__((always_inline)) bool memory_notes_agree(struct memory_notes *notes,
                                                                     const struct event_span *span)
{
    const struct image_page *page =
        image_recent_page(&notes->image, span->address, span->data.size);
    size_t at = span->address % S390_PAGE_SIZE;
    return page &&
           (page->is_whole || byte_set_surely_has(&page->image.known, at, span->data.size)) &&
           memcmp(page->image.bytes + at, span->data.data, span->data.size) == 0;
}

static inline __attribute__((always_inline)) bool memory_notes_take(struct memory_notes *notes,
                                                                    const struct event_span *span)
{
    struct image_page *page = image_recent_page(&notes->image, span->address, span->data.size);
    if (page)
        image_store(&notes->image, page, span->address, span->data.data, span->data.size);
    return page;
}

/*
 * Before an instruction is written, with its process selected. A fetch that contradicts the image
 * gets a note of a store by an unknown writer.
 */
static inline void memory_notes_follow_insn(struct memory_notes *notes, const struct event *event)
{
    const struct event_span *end = event->spans + event->span_count;
    for (const struct event_span *span = event->spans; span < end; span++)
        if (span->access == S390_R && span->data.size && !memory_notes_agree(notes, span))
            memory_notes_check(notes, event, span);
    for (const struct event_span *span = event->spans; span < end; span++)
        if (span->access != S390_R && span->data.size && !memory_notes_take(notes, span))
            memory_notes_store(notes, event, span);
}

#endif
