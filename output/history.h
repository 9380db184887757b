/* The last few instructions of each living thread, for the crash report. */
#ifndef T390_OUTPUT_HISTORY_H
#define T390_OUTPUT_HISTORY_H

#include "event/wire.h"

enum { HISTORY_LENGTH = 16 };

struct thread_history {
    int32_t tid;
    uint64_t count;
    struct buffer events[HISTORY_LENGTH];
};

/* All zeros is an empty history. */
struct history {
    ARRAY(struct thread_history) threads;
};

void history_follow(struct history *history, const struct event *event);

/* The instruction that came `age` before the thread's last; false if that is not known. */
bool history_get(const struct history *history, int32_t tid, unsigned age, struct wire_event *out);

void history_free(struct history *history);

#endif
