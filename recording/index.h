/*
 * A chunk's index, which answers searches without decoding its instructions: the bytes that it
 * changes, copies of some pages as they are at its end, and the code that it runs.
 */
#ifndef T390_RECORDING_INDEX_H
#define T390_RECORDING_INDEX_H

#include "recording/chunks.h"
#include "recording/pages.h"
#include "recording/site.h"

/* For a page that has been used at more than one address. */
#define INDEX_ANY_ADDRESS UINT64_MAX

enum page_copy { COPY_NONE, COPY_WHOLE, COPY_PARTIAL };

struct indexed_page {
    struct page_key key;
    uint64_t address;
    uint64_t epoch; /* of its last change */
    uint32_t copy_offset;
    uint32_t first_run;
    uint16_t run_count;
    uint8_t copy;
};

/* Start with the two sections, and zeros. Pages are added in the order of their keys. */
struct index_writer {
    struct buffer *stores, *pages;
    struct indexed_page last;
};

/* `changed` is rounded up to at most `most_runs` runs of bytes. It may be NULL. */
void index_add_page(struct index_writer *writer, const struct page_image *image, uint64_t address,
                    const struct byte_set *changed, size_t most_runs, bool has_copy);

/* Writes the addresses of the sites, and how often each was executed. */
void index_add_code(struct buffer *out, const struct sites *sites);

struct byte_run {
    uint16_t start, end;
};

struct index {
    ARRAY(struct indexed_page) pages; /* in the order of their keys */
    ARRAY(struct byte_run) runs;
    bool is_damaged; /* for its owner */
};

/* False if it is damaged. Free it either way. */
bool index_read(struct index *index, const struct chunks *chunks, size_t chunk);
void index_free(struct index *index);

/* NULL if the chunk does nothing to the page. */
const struct indexed_page *index_find(const struct index *index, struct page_key key);

/* Whether the chunk may change any of these bytes of the page. */
bool index_changes(const struct index *index, const struct indexed_page *page,
                   const struct byte_set *bytes);

/* The same for addresses, in any process. */
bool index_changes_range(const struct index *index, struct interval range);

/* `section` is the chunk's of pages. False if the copy is not there. */
bool index_read_copy(const struct indexed_page *page, struct bytes section,
                     struct page_image *image);

/* Whether a section of code has an instruction at any of the addresses. */
bool index_runs_any(struct codec code, const struct numbers *addresses);

/* Leaves the codec at the count of the first site. */
void index_skip_to_counts(struct codec *code);

#endif
