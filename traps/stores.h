/* Watchpoints: traps on stores. */
#ifndef T390_TRAPS_STORES_H
#define T390_TRAPS_STORES_H

#include "traps/firing.h"

void stores_before(struct firing *firing, struct trap *trap, struct thread_context *ctx);

void stores_after(struct firing *firing, struct trap *trap, struct thread_context *ctx,
                  const struct event *event);

/* Whether t390 keeps a copy of all that the trap watches, which PER needs for the old bytes. */
bool stores_are_copied(const struct trap *trap);

#endif
