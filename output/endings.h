/* Prints crashes and threads' stacks, and keeps the notes on a crash until that comes. */
#ifndef T390_OUTPUT_ENDINGS_H
#define T390_OUTPUT_ENDINGS_H

#include "output/view.h"

/* Start with `is_json`, and zeros. */
struct endings {
    bool is_json;
    struct ring notes;
};

/* For any event but an instruction. Returns whether it was a crash or a note, and is dealt with. */
bool endings_follow(struct endings *endings, struct view *view, const struct event *event);

void endings_free(struct endings *endings);

#endif
