/* The translations of one address space, and the jumps between them. */
#ifndef T390_TRACER_BURST_CACHE_H
#define T390_TRACER_BURST_CACHE_H

#include "arch/s390x/translate/translate.h"
#include "base/table.h"
#include "tracer/burst/area.h"

/*
 * A program address to which translated code leads. Its key is one more for the code that quiet
 * code jumps to: quiet code again, or a gate. Indexes count from 1.
 */
struct destination {
    uint64_t key;
    uint32_t block;    /* its translation, or 0 */
    uint32_t referrer; /* the first in its chain */
    uint32_t links[2]; /* their offsets or 0, for computed branches in recorded and in quiet code */
    bool follows_call;
};

/* An exit, by its offset in the area. */
struct referrer {
    uint32_t jump, next;
    uint32_t block; /* that it belongs to, from 0 */
    uint8_t decision;
};

struct translated {
    uint64_t key, target_address;
    uint32_t code;   /* its offset in the area */
    uint32_t source; /* its offset among the sources */
    uint16_t entry, bypass, behind_svc;
    uint8_t size;
    bool is_live;
};

/* A mapping that code was taken from, as it was then. */
struct origin {
    struct stretch range;
    uint64_t device, inode;
    bool is_stable;
    bool may_be_written; /* its file, by this user */
};

struct cache {
    struct area area;
    struct space *space;
    struct director *director;
    int32_t pid;
    bool only_quiet; /* the step engine is to see all that is shown */
    bool has_quiet, has_filter;
    struct s390_anchors anchors;
    uint32_t id;
    uint32_t code_end, cleared_end, links_end;

    struct table index; /* of destinations */
    ARRAY(struct destination) destinations;
    ARRAY(struct translated) blocks;
    ARRAY(struct referrer) referrers;
    ARRAY(struct origin) origins;
    ARRAY(struct stretch) stepped; /* restartable sequences */
    struct numbers points;         /* the director's */

    struct buffer sources;
    size_t sources_sent;

    unsigned space_version, points_version,
        rules_version;       /* that the translations were checked against */
    struct thread *occupant; /* only one thread at a time may run them */
    struct s390_block block;
    bool block_is_quiet;
};

static inline struct s390_svc_frame *cache_svc_frame(const struct cache *cache)
{
    return (struct s390_svc_frame *)area_word(&cache->area, AREA_SVC_FRAME);
}

/* Empties it, and gives it a new id. */
void cache_reset(struct cache *cache, uint32_t id);
void cache_free(struct cache *cache);

bool cache_is_full(const struct cache *cache);

/* The address of the code for the thread's next instruction, or 0 if that has to be stepped. */
uint64_t cache_entry(struct cache *cache, const struct s390_regs *regs, bool from_quiet);

/* Lets computed branches in one kind of code reach `pc`, if it has a translation. */
void cache_publish(struct cache *cache, uint64_t pc, bool from_quiet);

/* Whether the instruction at `pc` goes into the trace. */
bool cache_shows(const struct cache *cache, uint64_t pc);

/* If the translation of `pc` was made from other bytes than are there now. */
bool cache_withdraw_if_outdated(struct cache *cache, uint64_t pc);

/* Takes out of use all that was made from these addresses. */
void cache_withdraw(struct cache *cache, struct stretch range);

/* The number of the block that begins at `pc`, as its records have it; or UINT32_MAX. */
uint32_t cache_block_at(const struct cache *cache, uint64_t pc);

/* The block that has this address in the area, which lies behind the runtime. */
const struct translated *cache_block_around(const struct cache *cache, uint64_t address);

/* The block whose SVC ends just before this address in the area, or NULL. */
const struct translated *cache_svc_before(const struct cache *cache, uint64_t address);

/* Where the program is, for an address in the area. Leaves that address's block in `block`. */
struct s390_position cache_locate(struct cache *cache, uint64_t address,
                                  const struct s390_regs *regs);

#endif
