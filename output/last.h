/*
 * Holds the stream back, so that only its final instructions are shown. What falls out of the
 * queue before the end is passed on as hidden, and so later stages still know the mappings.
 */
#ifndef T390_OUTPUT_LAST_H
#define T390_OUTPUT_LAST_H

#include "event/event.h"
#include "event/ring.h"

struct last {
    struct sink sink;
    struct sink *next;
    uint64_t wanted; /* instructions */
    struct ring ring;
};

void last_init(struct last *last, uint64_t wanted, struct sink *next);

/* Passes on all that is held. */
void last_finish(struct last *last);

#endif
