/*
 * Counts the instructions that pass, and shows the count on a terminal once the work has taken a
 * while. The text stands behind the cursor, and is wiped before the program writes anything.
 */
#ifndef T390_OUTPUT_PROGRESS_H
#define T390_OUTPUT_PROGRESS_H

#include "event/event.h"

struct progress {
    struct sink sink;
    struct sink *next;
    bool is_enabled, is_shown;
    bool has_trapped;
    uint64_t count, shown_count;
    uint64_t total; /* if it is known; else 0 */
    int64_t started, due;
};

/* `output` is the descriptor that the trace goes to while the work lasts, or -1. */
void progress_init(struct progress *progress, int output, struct sink *next);
void progress_wipe(struct progress *progress);

#endif
