#include "base/arena.h"

enum { SLAB_SIZE = 1 << 16, ALIGNMENT = 8 };

void *arena_take(struct arena *arena, size_t size)
{
    size = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (!arena->next || size > arena->room) {
        arena->room = size > SLAB_SIZE ? size : SLAB_SIZE;
        arena->next = alloc_zeroed(arena->room);
        array_add(&arena->slabs, arena->next);
    }
    arena->room -= size;
    arena->next += size;
    return arena->next - size;
}

void *arena_copy(struct arena *arena, const void *data, size_t size)
{
    return memcpy(arena_take(arena, size), data, size);
}

void arena_free(struct arena *arena)
{
    array_each(slab, &arena->slabs)
        free(*slab);
    free(arena->slabs.items);
    *arena = (struct arena){0};
}
