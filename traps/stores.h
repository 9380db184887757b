/* Watchpoints: traps on stores. */
#ifndef T390_TRAPS_STORES_H
#define T390_TRAPS_STORES_H

#include "traps/firing.h"

void stores_before(struct firing *firing, struct trap *trap, struct thread_context *ctx);

void stores_after(struct firing *firing, struct trap *trap, struct thread_context *ctx,
                  const struct event *event);

/* A store of up to 8 bytes that translated code has noted. If the trap has data, it is at the start
 * of the range. */
struct known_store {
    uint64_t address;
    struct bytes old, new;
};

/* `ctx` is from before its instruction. */
void stores_fire_known(struct firing *firing, struct trap *trap, struct thread_context *ctx,
                       const struct known_store *store);

/* Brings the trap's copy of what it watches up to date with such a store. */
void stores_follow(struct trap *trap, int32_t pid, uint64_t address, struct bytes now);

/* Whether one of the trap's extents is a range that it watches in this process. */
bool stores_are_watched(const struct trap *trap, const struct extent *extent, int32_t pid);

/* Whether t390 keeps a copy of all that the trap watches, which PER needs for the old bytes. */
bool stores_are_copied(const struct trap *trap);

#endif
