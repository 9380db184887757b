/* The tables that describe one address space's translations. */
#ifndef T390_TRACER_BURST_CACHE_STATE_H
#define T390_TRACER_BURST_CACHE_STATE_H

#include "arch/s390x/translate/translate.h"
#include "base/table.h"
#include "tracer/burst/area.h"

/*
 * A program address to which translated code leads. Its key is one more for the code that unlogged
 * code jumps to: unlogged code again, or a gate. Indexes count from 1.
 */
struct destination {
    uint64_t key;
    uint32_t block;    /* its translation, or 0 */
    uint32_t referrer; /* the first in its chain */
    uint32_t
        links[2]; /* their offsets or 0, for computed branches in recorded and in unlogged code */
    bool follows_call;
};

/* An exit, by its offset in the area. */
struct referrer {
    uint32_t jump, next;
    uint32_t block; /* that it belongs to, from 0 */
    struct s390_way way;
};

struct translated {
    uint64_t key, target_address;
    uint32_t code;   /* its offset in the area */
    uint32_t source; /* its offset among the sources */
    struct s390_entries entries;
    uint16_t behind_svc;
    uint16_t condition; /* its index from 1, or 0 */
    uint8_t size;
    bool is_live;
};

/* A mapping that code was taken from, as it was then. */
struct origin {
    struct address_range range;
    uint64_t device, inode;
    bool is_stable;
    bool may_be_written; /* its file, by this user */
};

struct cache {
    struct area area;
    struct space *space;
    struct trace_policy *policy;
    int32_t pid;
    bool only_unlogged; /* the step engine is to see all that is shown */
    bool only_counts;   /* see struct s390_source */
    bool is_alone;      /* one thread has the address space */
    bool has_unlogged, has_filter;
    struct s390_anchors anchors;
    uint32_t id;
    uint32_t log;         /* the offset of the one that is in use */
    bool must_change_log; /* at the next burst */
    uint32_t code_end, cleared_end, links_end;

    struct table index; /* of destinations */
    ARRAY(struct destination) destinations;
    ARRAY(struct translated) blocks;
    ARRAY(struct referrer) referrers;
    ARRAY(struct s390_condition *) conditions;
    ARRAY(struct origin) origins;
    ARRAY(struct address_range) stepped; /* restartable sequences */
    struct table refusals; /* how often the code for each address was refused, with a filter */
    struct numbers points; /* the trace policy's */

    struct buffer sources;
    size_t sources_sent;

    unsigned space_version, points_version,
        rules_version;       /* that the translations were checked against */
    struct thread *occupant; /* only one thread at a time may run them */
    struct s390_block block;
    struct s390_condition condition; /* of that block, if it has any steps */
    bool block_is_unlogged;
};

static inline struct s390_svc_frame *cache_svc_frame(const struct cache *cache)
{
    return (struct s390_svc_frame *)area_word(&cache->area, AREA_SVC_FRAME);
}

/* What translated code has noted in this burst, for traps. */
static inline struct bytes cache_notes(const struct cache *cache)
{
    uint64_t end = *area_word(&cache->area, AREA_NOTE_CURSOR) - cache->area.address;
    return (struct bytes){cache->area.here + AREA_NOTES,
                          end - AREA_NOTES <= AREA_SIZE - AREA_NOTES ? end - AREA_NOTES : 0};
}

/* A store that the filter has refused so often is given a condition, if possible. */
enum { MANY_REFUSALS = 4 };

/* How far a log may pass its limit. */
enum { LOG_OVERSHOOT = S390_UNCHECKED_LOG + S390_BLOCK_RECORD };

/* The highest limit. Behind the overshoot there is room for runtime.S's frame. */
enum { LOG_LONGEST = LOG_SIZE - LOG_OVERSHOOT - S390_BLOCK_RECORD };

#endif
