/* The bytes of storage that events have shown, as they last were. All zeros has seen none. */
#ifndef T390_REPLAY_SHADOW_MEMORY_H
#define T390_REPLAY_SHADOW_MEMORY_H

#include "base/table.h"
#include "event/event.h"

struct shadow_memory {
    struct table index;
    ARRAY(struct shadow_page *) pages;
    uint64_t epoch; /* pages of an earlier one know nothing */
};

/* Takes the data of the event's spans that are only fetched, or else of those that are stored. */
void shadow_memory_follow(struct shadow_memory *memory, const struct event *event, bool stored);

/* For a system call or a signal: takes its texts, and forgets what the kernel may have stored. */
void shadow_memory_follow_kernel(struct shadow_memory *memory, const struct event *event);

void shadow_memory_forget(struct shadow_memory *memory);

/* Returns how many leading bytes are known. */
size_t shadow_memory_read(const struct shadow_memory *memory, int32_t pid, uint64_t address,
                          void *buffer, size_t size);

void shadow_memory_free(struct shadow_memory *memory);

#endif
