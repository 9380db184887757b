/* Memory for many small things that are used in the order of their making, and freed together. */
#ifndef T390_BASE_ARENA_H
#define T390_BASE_ARENA_H

#include "base/alloc.h"

/* All zeros is an empty one. */
struct arena {
    ARRAY(void *) slabs;
    char *next;
    size_t room;
};

/* Zeros, aligned for a doubleword. */
void *arena_take(struct arena *arena, size_t size);
void *arena_copy(struct arena *arena, const void *data, size_t size);

/* Leaves it empty. */
void arena_free(struct arena *arena);

#endif
