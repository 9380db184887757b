/* A stack of return addresses, with its inlined functions, and with recursion folded. */
#ifndef T390_OUTPUT_BACKTRACE_H
#define T390_OUTPUT_BACKTRACE_H

#include "output/view.h"

struct backtrace {
    struct numbers frames; /* as in a crash event */
    bool is_cut;           /* there were more */
};

/* Of the event's process. */
void backtrace_print(struct view *view, const struct event *event, const struct backtrace *stack);

/* Adds the members `stack`, `depth` and, where they apply, `cut` and `folded`. */
void backtrace_json(struct view *view, const struct event *event, const struct backtrace *stack);

/* As listing_address, but with a line for each function that is inlined there. */
void backtrace_address(struct view *view, const struct event *event, uint64_t shown,
                       uint64_t address, size_t indent);

/* Adds the name of the innermost function that is inlined there, if there is one. Not escaped. */
bool backtrace_inlined_name(struct view *view, int32_t pid, uint64_t address, struct buffer *name);

#endif
