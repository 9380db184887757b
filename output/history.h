/* The last few instructions of each living thread, for the crash report. */
#ifndef T390_OUTPUT_HISTORY_H
#define T390_OUTPUT_HISTORY_H

#include "event/draft.h"

enum { HISTORY_LENGTH = 16 };

struct kept_event {
    struct draft draft;
    struct buffer data;
};

struct thread_history {
    int32_t tid;
    uint64_t count;
    struct kept_event events[HISTORY_LENGTH];
};

/* All zeros is an empty history. */
struct history {
    ARRAY(struct thread_history *) threads;
};

void history_follow(struct history *history, const struct event *event);

/* The instruction that came `age` before the thread's last; NULL if that is not known. */
const struct event *history_get(const struct history *history, int32_t tid, unsigned age);

void history_free(struct history *history);

#endif
