/*
 * What the checks know of each byte of an address space. A byte that has never been marked is
 * initialised, is not freed, and has no known shape.
 */
#ifndef T390_ANALYSIS_CHECKS_MARKS_H
#define T390_ANALYSIS_CHECKS_MARKS_H

#include "arch/s390x/regs.h"
#include "base/table.h"

/* 1, 2, 4 and 8 stand for the first byte of a scalar that was stored with that width. */
enum { SHAPE_NONE = 0, SHAPE_CONTINUES = 16, SHAPE_FREED = 32 };

enum { MARKS_GRANULE = 8, MARKS_RECENT = 256 };

struct marked_page {
    uint8_t undefined[S390_PAGE_SIZE]; /* a bit for each bit that was never written */
    uint8_t shapes[S390_PAGE_SIZE];
    /* For undefined bytes, see origin_of_block; for freed ones, the address of their block. */
    uint64_t origins[S390_PAGE_SIZE / MARKS_GRANULE];
};

/* All zeros has no marks. */
struct marks {
    struct table pages;
    struct recent_page {
        uint64_t key;             /* its address over the page size, plus 1 */
        struct marked_page *page; /* NULL if it has no marks */
    } recent[MARKS_RECENT];
};

/* Undefined bytes come from the instruction that made a stack frame, or that called malloc. */
static inline uint64_t origin_of_frame(uint64_t number)
{
    return 2 * number;
}

static inline uint64_t origin_of_block(uint64_t number)
{
    return 2 * number + 1;
}

/* NULL if it has no marks. */
static inline struct marked_page *marks_find(struct marks *marks, uint64_t address)
{
    uint64_t key = address / S390_PAGE_SIZE + 1;
    struct recent_page *recent = &marks->recent[key % MARKS_RECENT];
    if (recent->key != key)
        *recent = (struct recent_page){key, table_get_pointer(&marks->pages, key)};
    return recent->page;
}

struct marked_page *marks_make(struct marks *marks, uint64_t address);

static inline uint8_t marks_shape(struct marks *marks, uint64_t address)
{
    const struct marked_page *page = marks_find(marks, address);
    return page ? page->shapes[address % S390_PAGE_SIZE] : SHAPE_NONE;
}

static inline uint8_t marks_undefined(struct marks *marks, uint64_t address)
{
    const struct marked_page *page = marks_find(marks, address);
    return page ? page->undefined[address % S390_PAGE_SIZE] : 0;
}

static inline uint64_t marks_origin(struct marks *marks, uint64_t address)
{
    const struct marked_page *page = marks_find(marks, address);
    return page ? page->origins[address % S390_PAGE_SIZE / MARKS_GRANULE] : 0;
}

/* How many leading bytes are wholly defined. */
uint64_t marks_defined_length(struct marks *marks, uint64_t address, uint64_t size);

/* A field that is MARK_KEPT stays as it is, and so does the origin if it is 0. */
enum { MARK_KEPT = -1 };

struct mark {
    int undefined, shape;
    uint64_t origin;
};

void marks_set(struct marks *marks, uint64_t address, uint64_t size, struct mark mark);

/* Into marks that are all zeros. */
void marks_copy(struct marks *to, const struct marks *from);

/* Leaves them all zeros. */
void marks_free(struct marks *marks);

#endif
