/* A set of traps at work: which of them a moment fires, and what comes of that. */
#ifndef T390_TRAPS_FIRING_H
#define T390_TRAPS_FIRING_H

#include "event/record.h"
#include "traps/exits.h"
#include "traps/machine.h"

/* What an instruction was about to change. */
struct prior {
    int32_t tid;
    uint64_t pc;
    uint64_t registers[S390_FR];
    struct buffer bytes; /* log items of storage */
};

struct firing {
    struct traps *traps;
    struct exits *exits;
    struct modules *modules;
    struct sink *sink; /* for the records */

    /* For the owner to act on, and clear. */
    unsigned requests;
    const struct trap *stopper;
    bool has_moved;  /* points have changed, or a trap has been removed */
    bool is_refused; /* by the sink */

    struct prior prior;
    struct buffer log;
};

/* What the event gives a trap beyond the moment. */
struct hit {
    uint64_t pc;
    const char *cause;
    uint64_t facts[FACTS];
    bool is_store;
    struct bytes old, new; /* `old` is empty if it is not known */
};

bool firing_inspects(const struct firing *firing, int32_t pid, uint64_t pc,
                     const struct s390_action *action);
void firing_before(struct firing *firing, struct moment *moment);
void firing_after(struct firing *firing, struct moment *moment, const struct event *event);

/* A record for each trap, and one with the variables. */
void firing_sum_up(struct firing *firing);

void firing_free(struct firing *firing);

/* For the files that share the work. */
bool firing_is_in(const struct trap *trap, size_t range, int32_t pid, uint64_t address);
void firing_fire(struct firing *firing, struct trap *trap, struct moment *moment,
                 const struct hit *hit);
void stores_before(struct firing *firing, struct trap *trap, struct moment *moment);
void stores_after(struct firing *firing, struct trap *trap, struct moment *moment,
                  const struct event *event);

/* Whether t390 keeps a copy of all that the trap watches, which PER needs for the old bytes. */
bool stores_are_copied(const struct trap *trap);

#endif
