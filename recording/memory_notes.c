#include "recording/memory_notes.h"

#include <assert.h>

/* A part of a range that lies in one page. */
struct piece {
    struct image_page *page; /* NULL at the very end of the addresses */
    uint64_t address;
    size_t at, size;
    const uint8_t *data;
};

static void note_change(struct memory_notes *notes, const struct event *cause,
                        struct event_memory change)
{
    struct event event = {EVENT_MEMORY, .pid = cause->pid, .tid = cause->tid, .pc = cause->pc,
                          .memory = change};
    layout_follow(&notes->image.layout, &event);
    notes->note(notes, &event);
}

/* The program uses memory that no event has told of. All of a recording of format 1 is like that.
 */
static void map_unknown(struct memory_notes *notes, const struct event *cause, uint64_t address)
{
    enum { STRETCH = 1 << 20 };
    if (!layout_space(&notes->image.layout, cause->pid))
        note_change(notes, cause,
                    (struct event_memory){MEMORY_NEW, .is_31_bit = cause->type == EVENT_INSN &&
                                                                   cause->insn.amode != 64});
    struct interval hole =
        interval_cut(layout_hole(layout_space(&notes->image.layout, cause->pid), address),
                     address - address % STRETCH, STRETCH);
    if (hole.last != UINT64_MAX)
        note_change(notes, cause,
                    (struct event_memory){MEMORY_MAP,
                                          .protection = PROTECTION_READ | PROTECTION_WRITE,
                                          .start = hole.first, .size = interval_size(hole)});
}

/* Takes the next piece off the range of a store, whose data may be NULL. False at its end. */
static bool take_piece(struct memory_notes *notes, const struct event *cause,
                       struct event_span *rest, struct piece *piece)
{
    if (!rest->length)
        return false;
    size_t at = rest->address % S390_PAGE_SIZE;
    size_t size = rest->length < S390_PAGE_SIZE - at ? rest->length : S390_PAGE_SIZE - at;
    if (!image_page(&notes->image, cause->pid, rest->address))
        map_unknown(notes, cause, rest->address);
    *piece = (struct piece){image_page(&notes->image, cause->pid, rest->address), rest->address, at,
                            size, rest->data.data};
    rest->address += size;
    rest->length -= size;
    rest->data.data = rest->data.data ? rest->data.data + size : NULL;
    return piece->page;
}

static void store_range(struct memory_notes *notes, const struct event *cause, uint64_t address,
                        const uint8_t *data, uint64_t size)
{
    struct event_span rest = {address, size, .data = {data, 0}};
    for (struct piece piece; take_piece(notes, cause, &rest, &piece);)
        image_store(&notes->image, piece.page, piece.address, piece.data, piece.size);
}

enum likeness { SAME, DIFFERENT, WAS_UNKNOWN };

static enum likeness likeness_of(const struct piece *piece, size_t i)
{
    const struct page_image *image = &piece->page->image;
    if (!byte_set_has(&image->known, piece->at + i))
        return WAS_UNKNOWN;
    return image->bytes[piece->at + i] == piece->data[i] ? SAME : DIFFERENT;
}

/*
 * Takes in the bytes that are not in the image as they are here. Those that differ are noted with
 * `store`; those that were unknown are too, unless they are in an instruction's event.
 */
static void take_changes(struct memory_notes *notes, const struct event *cause,
                         const struct piece *piece, struct event_memory store)
{
    assert(piece->data);
    if (piece->page->is_whole &&
        memcmp(piece->page->image.bytes + piece->at, piece->data, piece->size) == 0)
        return;
    for (size_t first = 0, end; first < piece->size; first = end) {
        enum likeness likeness = likeness_of(piece, first);
        for (end = first + 1; end < piece->size && likeness_of(piece, end) == likeness;)
            end++;
        struct event_memory run = {MEMORY_STORE,
                                   likeness == DIFFERENT ? store.writer : WRITER_NONE,
                                   .is_31_bit = store.is_31_bit,
                                   .other = store.other,
                                   .start = piece->address + first,
                                   .size = end - first,
                                   .data = {piece->data + first, end - first}};
        if (likeness == DIFFERENT && !run.writer)
            run.writer = WRITER_UNKNOWN;
        if (likeness != SAME)
            image_store(&notes->image, piece->page, run.start, run.data.data, run.size);
        if (likeness == DIFFERENT || (likeness == WAS_UNKNOWN && cause->type != EVENT_INSN))
            note_change(notes, cause, run);
    }
}

void memory_notes_check(struct memory_notes *notes, const struct event *event,
                        const struct event_span *span)
{
    struct event_span rest = {span->address, span->data.size, .data = span->data};
    for (struct piece piece; take_piece(notes, event, &rest, &piece);)
        take_changes(notes, event, &piece, (struct event_memory){.writer = WRITER_UNKNOWN});
}

void memory_notes_store(struct memory_notes *notes, const struct event *event,
                        const struct event_span *span)
{
    store_range(notes, event, span->address, span->data.data, span->data.size);
}

/* The note of the update itself has only its range. */
static void update(struct memory_notes *notes, const struct event *event)
{
    struct event_memory range = event->memory;
    struct event_span rest = {range.start, range.data.size, .data = range.data};
    range.data.size = 0;
    note_change(notes, event, range);
    for (struct piece piece; take_piece(notes, event, &rest, &piece);)
        take_changes(notes, event, &piece, range);
}

void memory_notes_follow(struct memory_notes *notes, const struct event *event)
{
    const struct event_memory *change = &event->memory;
    if (event->type != EVENT_MEMORY) {
        layout_follow(&notes->image.layout, event);
    } else if (change->change == MEMORY_UPDATE) {
        update(notes, event);
    } else {
        if (change->change == MEMORY_STORE) {
            store_range(notes, event, change->start, change->data.data, change->data.size);
            store_range(notes, event, change->start + change->data.size, NULL,
                        change->size - change->data.size);
        }
        note_change(notes, event, *change);
    }
}
