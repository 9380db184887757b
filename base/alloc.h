/*
 * Allocation that does not fail, and growing arrays. Sizes never come unchecked from a tracee, and
 * when Linux runs out of small allocations it kills a process sooner than refuse one.
 */
#ifndef T390_BASE_ALLOC_H
#define T390_BASE_ALLOC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

__attribute__((returns_nonnull)) void *alloc_zeroed(size_t size);
__attribute__((returns_nonnull)) void *alloc_copy(const void *data, size_t size);
__attribute__((returns_nonnull)) char *alloc_string(const char *string);
__attribute__((returns_nonnull, format(printf, 1, 2))) char *alloc_printf(const char *format, ...);

/* Makes room for at least `wanted` items. */
__attribute__((returns_nonnull)) void *alloc_grow(void *items, size_t *capacity, size_t wanted,
                                                  size_t item_size);

/* Zeroed. `size` is a multiple of the alignment. */
void *alloc_aligned(size_t alignment, size_t size);

static inline void alloc_release(void *variable)
{
    free(*(void **)variable);
}

/* For a pointer that is freed when its block is left. */
#define SCOPED __attribute__((cleanup(alloc_release)))

/* All zeros is an empty array. Adding an item may move the others. */
#define ARRAY(type)                                                                                \
    struct {                                                                                       \
        __typeof__(type) *items;                                                                   \
        size_t count, capacity;                                                                    \
    }

#define ARRAY_ITEM_SIZE(array) sizeof(__typeof__((array)->items[0]))

#define array_add(array, ...)                                                                      \
    do {                                                                                           \
        if (!(array)->items || (array)->count >= (array)->capacity)                                \
            (array)->items = alloc_grow((array)->items, &(array)->capacity, (array)->count + 1,    \
                                        ARRAY_ITEM_SIZE(array));                                   \
        (array)->items[(array)->count] = (__VA_ARGS__);                                            \
        (array)->count++;                                                                          \
    } while (0)

/* Keeps the order of the rest. */
#define array_remove(array, index)                                                                 \
    ((array)->count--, (void)memmove((array)->items + (index), (array)->items + (index) + 1,       \
                                     ((array)->count - (index)) * ARRAY_ITEM_SIZE(array)))

/* `item` points at each in turn. */
#define array_each(item, array)                                                                    \
    for (__typeof__(*(array)->items) *item = (array)->items;                                       \
         (item) && (item) < (array)->items + (array)->count; (item)++)

/* An ARRAY(uint64_t) with a name, so that it can be passed. */
struct numbers {
    uint64_t *items;
    size_t count, capacity;
};

static inline bool numbers_has(const struct numbers *numbers, uint64_t wanted)
{
    array_each(number, numbers)
        if (*number == wanted)
            return true;
    return false;
}

/* For pairs of a first and a last: whether any has `wanted` between them. */
static inline bool numbers_span(const struct numbers *pairs, uint64_t wanted)
{
    for (size_t i = 0; i + 1 < pairs->count; i += 2)
        if (wanted >= pairs->items[i] && wanted <= pairs->items[i + 1])
            return true;
    return false;
}

/* Strings that the list owns. */
struct strings {
    char **items; /* ends with NULL once there is an item, so it can serve as argv */
    size_t count, capacity;
};

/* Takes over `string`. */
void strings_take(struct strings *strings, char *string);
void strings_add(struct strings *strings, const char *string);
bool strings_has(const struct strings *strings, const char *string);
void strings_free(struct strings *strings);

#endif
