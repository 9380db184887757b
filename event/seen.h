/* The bytes of storage that events have shown, as they last were. All zeros has seen none. */
#ifndef T390_EVENT_SEEN_H
#define T390_EVENT_SEEN_H

#include "base/table.h"
#include "event/event.h"

struct seen {
    struct table index;
    ARRAY(struct seen_page *) pages;
    uint64_t epoch; /* pages of an earlier one know nothing */
};

/* Takes the data of the event's spans that are only fetched, or else of those that are stored. */
void seen_follow(struct seen *seen, const struct event *event, bool stored);

/* For a system call or a signal: takes its texts, and forgets what the kernel may have stored. */
void seen_follow_kernel(struct seen *seen, const struct event *event);

void seen_forget(struct seen *seen);

/* Returns how many leading bytes are known. */
size_t seen_read(const struct seen *seen, int32_t pid, uint64_t address, void *buffer, size_t size);

void seen_free(struct seen *seen);

#endif
