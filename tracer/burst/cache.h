/* The translations of one address space, and the jumps between them. */
#ifndef T390_TRACER_BURST_CACHE_H
#define T390_TRACER_BURST_CACHE_H

#include "arch/s390x/translate/translate.h"
#include "base/table.h"
#include "tracer/burst/area.h"

struct range {
    uint64_t start, end;
};

/* A program address to which translated code leads. Indexes count from 1. */
struct destination {
    uint64_t pc;
    uint32_t block;    /* its translation, or 0 */
    uint32_t referrer; /* the first in its chain */
    uint32_t link;     /* the offset of its link for computed branches, or 0 */
    bool follows_call;
};

/* An exit, by its offset in the area. */
struct referrer {
    uint32_t jump, next;
};

struct translated {
    uint64_t address, target_address;
    uint32_t code;   /* its offset in the area */
    uint32_t source; /* its offset among the sources */
    uint16_t entry, bypass;
    uint8_t size;
    bool is_live;
};

/* A mapping that code was taken from, as it was then. */
struct origin {
    struct range range;
    uint64_t device, inode;
    bool is_stable;
};

struct cache {
    struct area area;
    struct space *space;
    struct s390_anchors anchors;
    uint32_t id;
    uint32_t code_end, cleared_end, links_end;

    struct table index; /* of destinations */
    ARRAY(struct destination) destinations;
    ARRAY(struct translated) blocks;
    ARRAY(struct referrer) referrers;
    ARRAY(struct origin) origins;
    ARRAY(struct range) stepped; /* restartable sequences */
    struct numbers points;       /* the director's */

    struct buffer sources;
    size_t sources_sent;

    unsigned space_version, points_version; /* that the translations were checked against */
    struct thread *occupant;                /* only one thread at a time may run them */
    struct s390_block block;
};

/* Empties it, and gives it a new id. */
void cache_reset(struct cache *cache, uint32_t id);
void cache_free(struct cache *cache);

bool cache_is_full(const struct cache *cache);

/* The address of the code for the thread's next instruction, or 0 if that has to be stepped. */
uint64_t cache_entry(struct cache *cache, const struct s390_regs *regs);

/* Lets computed branches reach `pc`, if it has a translation. */
void cache_publish(struct cache *cache, uint64_t pc);

/* If the translation of `pc` was made from other bytes than are there now. */
bool cache_withdraw_if_outdated(struct cache *cache, uint64_t pc);

/* Takes out of use all that was made from these addresses. */
void cache_withdraw(struct cache *cache, struct range range);

/* Where the program is, for an address in the area. Leaves that address's block in `block`. */
struct s390_position cache_locate(struct cache *cache, uint64_t address,
                                  const struct s390_regs *regs);

#endif
