/* The part of a target that works while the program runs: it follows events, and notes stops. */
#ifndef T390_DEBUG_EVENTS_H
#define T390_DEBUG_EVENTS_H

#include "debug/state.h"

/* For each kind of target. Its session sends the trace to `next`, and is yet to be prepared. */
void target_init(struct target *target, const struct target_ops *ops,
                 const struct session_options *options, struct sink *next);

/* Fills in `stop` from `all_stop`, and ends any step. `usual` is the reason if there is no other.
 */
void target_note_stop(struct target *target, enum stop_reason usual);

#endif
