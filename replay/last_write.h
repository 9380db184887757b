/* Finds the last store into a range, among the events that it is given. */
#ifndef T390_REPLAY_LAST_WRITE_H
#define T390_REPLAY_LAST_WRITE_H

#include "traps/extents.h"

struct last_write {
    struct sink sink;
    struct modules *modules;
    struct extents extents;
    uint64_t before; /* it takes no more from this instruction on */
    uint64_t seq;    /* of the last instruction that it was given */
    uint64_t found;  /* the instruction that stored, or the SVC whose call did; else 0 */
    bool is_call;
};

/* It looks at no hidden instruction. A search may begin again at any earlier place. */
void last_write_init(struct last_write *search, const struct ranges *ranges, struct store *store);
void last_write_free(struct last_write *search);

#endif
