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

static inline bool memory_notes_agree(const struct image_page *page, const struct event_span *span)
{
    const uint8_t *known = page->image.bytes + span->address % S390_PAGE_SIZE;
    if (span->data.size == 8)
        return memcmp(known, span->data.data, 8) == 0;
    if (span->data.size == 4)
        return memcmp(known, span->data.data, 4) == 0;
    return span->data.size == 1 ? *known == *span->data.data
                                : memcmp(known, span->data.data, span->data.size) == 0;
}

/*
 * Before an instruction is written, with its process selected. A fetch that contradicts the image
 * gets a note of a store by an unknown writer. The two functions above do whatever is not quick.
 */
static inline void memory_notes_follow_insn(struct memory_notes *notes, const struct event *event)
{
    const struct event_span *end = event->spans + event->span_count;
    for (const struct event_span *span = event->spans; span < end; span++) {
        if (span->access != S390_R || !span->data.size)
            continue;
        const struct image_page *page =
            image_recent_page(&notes->image, span->address, span->data.size);
        if (!page || !page->is_whole || !memory_notes_agree(page, span))
            memory_notes_check(notes, event, span);
    }
    for (const struct event_span *span = event->spans; span < end; span++) {
        if (span->access == S390_R || !span->data.size)
            continue;
        struct image_page *page = image_recent_page(&notes->image, span->address, span->data.size);
        if (page)
            image_store(&notes->image, page, span->address, span->data.data, span->data.size);
        else
            memory_notes_store(notes, event, span);
    }
}

#endif
