/*
 * The recorder's copy of the pages that the program has used. With it the recorder checks every
 * fetch, finds what the kernel has changed, and writes each chunk's index.
 *
 * A reader finds a byte in the last chunk that has changed it, by decoding that chunk; or sooner,
 * in a copy of the page. Copies cost room, so each chunk gets only a few: of the stack, which a
 * debugger always reads, and of the pages that have changed in the most chunks since their last.
 */
#ifndef T390_RECORDING_IMAGE_H
#define T390_RECORDING_IMAGE_H

#include "recording/file_writer.h"
#include "recording/layout.h"
#include "recording/pages.h"

struct image_page {
    struct page_image image;
    bool is_whole;    /* all of it is known */
    bool is_changed;  /* in this chunk */
    bool was_changed; /* ever */
    bool is_unsaved;  /* it is in the list of that name */
    bool is_dropped;  /* its backing is gone */
    bool has_copy;    /* it is to get one in this chunk */
    uint32_t changes; /* the chunks that have changed it since its last copy */
    uint64_t address;
    struct byte_set changed;
};

enum { IMAGE_RECENT = 1024 };

struct image {
    struct layout layout;
    const struct file_writer *files;
    ARRAY(struct image_page *) changed;
    ARRAY(struct page_table *) dropped; /* the pages of backings that have gone in this chunk */

    /* If the owner sets `saves`: what has changed or gone since it last emptied these two lists. */
    bool saves;
    ARRAY(struct image_page *) unsaved;
    struct numbers dropped_ids;

    /* The pages that were last used, for one process and one version of the layout. */
    int32_t pid;
    unsigned version;
    struct recent_page {
        uint64_t address;
        struct image_page *page;
        const struct backing *backing;
    } recent[IMAGE_RECENT];
};

void image_init(struct image *image, const struct file_writer *files);
void image_free(struct image *image);

/* NULL if nothing is mapped there. */
struct image_page *image_page(struct image *image, int32_t pid, uint64_t address);

/* Makes `recent` good for this process and the present layout. */
void image_select(struct image *image, int32_t pid);

/* The page of a range, if it lies in one that was used lately. The process must be selected. */
static inline struct image_page *image_recent_page(struct image *image, uint64_t address,
                                                   size_t size)
{
    const struct recent_page *recent = &image->recent[address / S390_PAGE_SIZE % IMAGE_RECENT];
    return address - recent->address + size <= S390_PAGE_SIZE && address >= recent->address &&
                   recent->page && recent->page->image.epoch == backing_epoch(recent->backing)
               ? recent->page
               : NULL;
}

void image_note_change(struct image *image, struct image_page *page, uint64_t address);

/* At least one byte, within the page. With no data they become unknown. */
static inline void image_store(struct image *image, struct image_page *page, uint64_t address,
                               const uint8_t *data, size_t size)
{
    size_t at = address % S390_PAGE_SIZE;
    if (!page->is_changed || page->address != address - at)
        image_note_change(image, page, address - at);
    byte_set_put(&page->changed, at, size, true);
    if (!page->is_whole || !data)
        byte_set_put(&page->image.known, at, size, data);
    page->is_whole &= data != NULL;
    if (data && size == 8)
        memcpy(page->image.bytes + at, data, 8);
    else if (data)
        memcpy(page->image.bytes + at, data, size);
}

/* Asks for a copy of the page at this address, if the chunk has changed it. */
void image_prefer(struct image *image, int32_t pid, uint64_t address);

/* Writes the index of a chunk with so many instructions, and begins the next. */
void image_end_chunk(struct image *image, uint32_t instructions, struct buffer sections[SECTIONS]);

#endif
