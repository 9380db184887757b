/* Sorts the sites of regular instructions into the shapes that recorder_plans.c writes quickly. */
#ifndef T390_RECORDING_SITE_SHAPE_H
#define T390_RECORDING_SITE_SHAPE_H

#include "event/plan.h"
#include "recording/site.h"

/*
 * SHAPE_OTHER is for all that fits no other. The rest have only general and floating-point
 * registers and, except for SHAPE_STORAGE, at most one value that needs a formula.
 */
enum shape_kind {
    SHAPE_OTHER,
    SHAPE_INPUTS,
    SHAPE_RESULT,
    SHAPE_SUM,                     /* a result whose terms are only masked, and then added */
    SHAPE_FLOATS,                  /* no storage, but a floating-point register */
    SHAPE_BRANCH,                  /* it has a result, or its address is computed, or neither */
    SHAPE_FETCH,                   /* of 1 byte; the next three are for 2, 4 and 8 */
    SHAPE_STORE = SHAPE_FETCH + 4, /* likewise */
    SHAPE_LOAD_MULTIPLE = SHAPE_STORE + 4, /* the shape's `a` is the first register of these two */
    SHAPE_STORE_MULTIPLE,
    SHAPE_STORAGE, /* any operands in storage, and only general inputs */
};

/* Fills in the site's `shape`. The plan is that of its instruction. */
void site_find_shape(struct site *site, const struct plan *plan, uint64_t address_mask);

#endif
