/*
 * The address spaces of a recording's processes: which memory lies at which address, but not what
 * it holds. The writer and the reader follow the same events here, and so agree on all the numbers.
 *
 * Each mapping gets a backing of its own, and a page is known by its backing and its offset in
 * that. So moving or unmapping changes no page, and processes that share memory share its backing.
 * A page holds what has been stored into it, and elsewhere what the backing began with: zeros, a
 * file, nothing that is known or, after a fork, what the parent's backing had then.
 *
 * A backing's epoch counts the gaps in the trace since it was first writable. Bytes are known only
 * in the epoch in which they were seen, so a gap makes all writable memory unknown in one step.
 */
#ifndef T390_RECORDING_LAYOUT_H
#define T390_RECORDING_LAYOUT_H

#include "base/codec.h"
#include "event/event.h"

struct backing {
    uint64_t id;
    int64_t birth;                 /* the chunk in which it was made */
    uint64_t parent, parent_epoch; /* the id of the backing that it was forked from, or 0 */
    uint64_t device, inode;        /* of shared memory */
    uint64_t end;                  /* no offset from here on has ever been mapped */
    uint32_t file;
    uint8_t origin;
    bool is_shared;
    bool has_lost_origin; /* a gap came before the fork that made it */

    bool was_writable;
    const uint64_t *gaps; /* its address space's count, or that for shared memory */
    uint64_t gaps_before;

    unsigned users;       /* regions */
    struct backing *copy; /* only during a fork */
    void *pages;          /* for the layout's owner */
};

struct region {
    uint64_t start, end, offset;
    struct backing *backing;
    uint8_t protection;
};

struct address_space {
    ARRAY(struct region) regions; /* in the order of their addresses */
    struct buffer auxiliary_vector;
    uint64_t gaps;
    unsigned users;
    bool is_31_bit;
};

/* All zeros is an empty one. It must not be moved afterwards. */
struct layout {
    ARRAY(struct layout_process {
        int32_t pid;
        struct address_space *space;
    })
    processes;
    uint64_t backings_made;
    uint64_t shared_gaps;
    int64_t chunk;    /* the present one, which the owner keeps up to date */
    unsigned version; /* changes whenever an address may have come to mean another page */

    /* Either may be NULL. */
    void (*forked)(struct layout *layout, const struct backing *parent, struct backing *child);
    void (*dropped)(struct layout *layout, struct backing *backing);
};

/* Takes note of a memory or exit event, and ignores any other. */
void layout_follow(struct layout *layout, const struct event *event);

/* Leaves it empty, with its hooks. */
void layout_clear(struct layout *layout);

/* Each is NULL if there is none. */
struct address_space *layout_space(const struct layout *layout, int32_t pid);
const struct region *layout_region(const struct address_space *space, uint64_t address);
const struct backing *layout_backing(const struct layout *layout, uint64_t id);

/* The stretch around an address at which nothing is mapped. */
struct interval layout_hole(const struct address_space *space, uint64_t address);

static inline uint64_t backing_epoch(const struct backing *backing)
{
    return backing->was_writable ? *backing->gaps - backing->gaps_before : 0;
}

static inline uint64_t region_page(const struct region *region, uint64_t address)
{
    return (region->offset + address - region->start) / S390_PAGE_SIZE;
}

#endif
