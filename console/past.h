/* The last instructions that the console has seen executed. All zeros has none. */
#ifndef T390_CONSOLE_PAST_H
#define T390_CONSOLE_PAST_H

#include "output/view.h"

enum { PAST_LENGTH = 1024 };

struct past {
    uint64_t count;
    struct buffer events[PAST_LENGTH]; /* as on the wire */
};

void past_add(struct past *past, const struct event *event);

/* Lists the last so many of a thread, oldest first. Returns how many there were. */
size_t past_list(const struct past *past, struct view *view, int32_t tid, uint64_t most);

void past_clear(struct past *past);

#endif
