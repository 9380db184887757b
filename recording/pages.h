/* Pages of which only some bytes may be known, and tables of things that belong to pages. */
#ifndef T390_RECORDING_PAGES_H
#define T390_RECORDING_PAGES_H

#include "arch/s390x/regs.h"
#include "base/alloc.h"
#include "base/table.h"

/* See layout.h. */
struct page_key {
    uint64_t backing, page;
};

static inline int page_key_compare(struct page_key a, struct page_key b)
{
    if (a.backing != b.backing)
        return a.backing < b.backing ? -1 : 1;
    return (a.page > b.page) - (a.page < b.page);
}

/* A bit for each byte of a page. */
struct byte_set {
    uint64_t words[S390_PAGE_SIZE / 64];
};

static inline bool byte_set_has(const struct byte_set *set, size_t at)
{
    return set->words[at / 64] >> at % 64 & 1;
}

/* Adds or removes at least one byte. */
static inline void byte_set_put(struct byte_set *set, size_t at, size_t size, bool has)
{
    for (size_t end = at + size; at < end; at = (at | 63) + 1) {
        uint64_t bits = (end - at < 64 ? (UINT64_C(1) << (end - at)) - 1 : UINT64_MAX) << at % 64;
        set->words[at / 64] = has ? set->words[at / 64] | bits : set->words[at / 64] & ~bits;
    }
}

/* True only if it has all these bytes; but it may be false then too. */
static inline bool byte_set_surely_has(const struct byte_set *set, size_t at, size_t size)
{
    return size < 64 && !(~(set->words[at / 64] >> at % 64) & ((UINT64_C(1) << size) - 1));
}

/* The first byte from `at` on that it has, or else that it lacks; the page's size if there is none.
 */
size_t byte_set_next(const struct byte_set *set, size_t at, bool has);

struct page_image {
    struct page_key key;
    uint64_t epoch;
    struct byte_set known;
    uint8_t bytes[S390_PAGE_SIZE];
};

/* Its items begin with their keys. All zeros is an empty one. */
struct page_table {
    struct table index;
    ARRAY(struct page_key *) list;
};

/* NULL if there is none. */
void *page_table_get(const struct page_table *table, struct page_key key);

/* Takes over an item, whose key must be new. */
void page_table_add(struct page_table *table, struct page_key *item);

/* With its items. */
void page_table_free(struct page_table *table);

/* For qsort, on pointers to items. */
int page_table_order(const void *left, const void *right);

#endif
