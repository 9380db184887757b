/*
 * Where a step backwards ends. It is found with a cursor of its own and no traps, so that it can
 * look further back than the step goes.
 */
#ifndef T390_DEBUG_REVERSE_H
#define T390_DEBUG_REVERSE_H

#include "debug/state.h"
#include "replay/cursor.h"

struct reverse_step {
    struct position position;
    size_t frame;  /* to select */
    bool is_found; /* else the position is the earliest that the thread has, or where an interrupt
                      came */
    bool is_interrupted;
};

/* From a position, for the step that stepping_set_out has noted. `frames` are those there. */
struct reverse_step reverse_find(struct target *target, const struct cursor *from,
                                 struct frames *frames, const struct frame *frame);

#endif
