/* Some bytes at one moment of a recording, and the instruction at a cursor with its flow. */
#ifndef T390_ANALYSIS_ORIGINS_TRAIL_H
#define T390_ANALYSIS_ORIGINS_TRAIL_H

#include "arch/s390x/flow.h"
#include "replay/cursor.h"

enum { TRAIL_STORAGE = S390_HOLDER_SPAN, TRAIL_MOST_BYTES = 4096 };

struct trail {
    struct position position;
    int32_t pid, tid;
    uint8_t holder;    /* a register as in a flow, the condition code, or TRAIL_STORAGE */
    uint64_t at, size; /* in storage, `at` is the address */
};

struct trails {
    struct trail *items;
    size_t count, capacity;
};

static inline bool trail_is_stored(const struct trail *trail)
{
    return trail->holder == TRAIL_STORAGE;
}

/* Whether it is in a register that a function must give back as it was. */
static inline bool trail_is_callee_saved(const struct trail *trail)
{
    return (trail->holder >= 6 && trail->holder <= 13) ||
           (trail->holder >= S390_VR + 8 && trail->holder < S390_VR + 16);
}

/* Adds it, or joins it to those that it touches. */
void trails_include(struct trails *trails, struct trail trail);

/* Both move the cursor there, and are false if any byte is not known. */
bool trail_read(struct cursor *cursor, const struct trail *trail, uint8_t *bytes);
bool trail_number(struct cursor *cursor, const struct trail *trail, uint64_t *number);

/* Whether two trails of at most 16 bytes are known to have the same value. */
bool trails_agree(struct cursor *cursor, const struct trail *a, const struct trail *b);

/* A register as a flow names it. */
static inline unsigned trail_holder_of(unsigned reg)
{
    return reg >= S390_FR && reg < S390_VR ? reg - S390_FR + S390_VR : reg;
}

bool site_writes(const struct site *site, unsigned holder);

/* Start with zeros. It keeps the flows of the sites that it has met in one chunk. */
struct executed {
    struct position position;
    struct wire_event room;
    struct s390_insn insn;
    const struct s390_flow *flow; /* NULL for a note */

    size_t chunk;
    ARRAY(struct s390_flow *) flows; /* by site */
    struct s390_flow once;
};

/* For the step at the cursor. The event is valid while the cursor stays in the chunk. */
const struct event *executed_load(struct executed *executed, struct cursor *cursor);
void executed_free(struct executed *executed);

/* Bytes of its flow, as they were before it. */
struct trail executed_trail(const struct executed *executed, struct s390_bytes bytes);

/* The byte of its flow that it has put at `at` of a trail's holder; no size if there is none. */
struct s390_bytes executed_output(const struct executed *executed, unsigned holder, uint64_t at);

#endif
