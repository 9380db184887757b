/* A set of traps at work: what comes of a hit. */
#ifndef T390_TRAPS_FIRING_H
#define T390_TRAPS_FIRING_H

#include "event/trap_log.h"
#include "traps/execute.h"
#include "traps/exits.h"

/* What an instruction was about to change. */
struct prior {
    int32_t pid, tid;
    uint64_t pc;
    bool is_under_way; /* nothing has been heard of that thread since */
    struct s390_regs regs;
    bool knows[S390_REG_COUNT]; /* in a recording */
    struct buffer bytes;        /* log items of storage */
};

struct trap_code {
    struct code condition, actions;
};

struct firing {
    struct traps *traps;
    struct exits *exits;
    struct modules *modules;
    struct sink *sink; /* for the records */

    /* For the owner to act on, and clear. */
    unsigned requests;
    const struct trap *stopper;
    uint64_t needless_stops; /* for a condition that was false, or a hit that could be noted */
    bool has_moved;          /* points have changed, or a trap has been removed */
    bool is_refused;         /* by the sink */

    const struct trap_code *noted; /* if not NULL, it is run in place of the trap's own */
    struct prior prior;
    struct buffer log;
};

/* What a trap is told of the event that has fired it. */
struct hit {
    uint64_t pc;
    const char *cause;
    uint64_t facts[FACTS];
    bool is_store, lacks_old;
    struct bytes old, new; /* `old` is empty if it is not known */
};

/* A record for each trap, and one with the variables. */
void firing_sum_up(struct firing *firing);

void firing_free(struct firing *firing);

/* Whether the address lies in one of the trap's ranges, given by its index plus one; true for 0. */
bool firing_is_in(const struct trap *trap, size_t range, int32_t pid, uint64_t address);
void firing_fire(struct firing *firing, struct trap *trap, struct thread_context *ctx,
                 const struct hit *hit);

#endif
