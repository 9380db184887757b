/* A hash table from 64-bit keys to numbers. All zeros is an empty one. */
#ifndef T390_BASE_TABLE_H
#define T390_BASE_TABLE_H

#include "base/alloc.h"

struct table_entry {
    uint64_t key;
    uint64_t value; /* 0 in a free entry */
};

struct table {
    struct table_entry *entries;
    size_t count, capacity;
};

static inline uint64_t table_mix(uint64_t hash, uint64_t value)
{
    hash = (hash ^ value) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ hash >> 32;
}

/* NULL counts as empty. */
static inline uint64_t table_mix_text(uint64_t hash, const char *text)
{
    for (; text && *text; text++)
        hash = table_mix(hash, (uint8_t)*text);
    return table_mix(hash, UINT64_MAX);
}

/* The entry that has the key, or else the free one that would. There must be some capacity. */
static inline struct table_entry *table_probe(const struct table *table, uint64_t key)
{
    for (size_t i = table_mix(0, key);; i++) {
        struct table_entry *entry = &table->entries[i & (table->capacity - 1)];
        if (!entry->value || entry->key == key)
            return entry;
    }
}

/* 0 if the key is not there. */
static inline uint64_t table_get(const struct table *table, uint64_t key)
{
    return table->count ? table_probe(table, key)->value : 0;
}

/* `value` is not 0. */
void table_set(struct table *table, uint64_t key, uint64_t value);

static inline void *table_get_pointer(const struct table *table, uint64_t key)
{
    return (void *)(uintptr_t)table_get(table, key); // NOLINT(performance-no-int-to-ptr)
}

static inline void table_set_pointer(struct table *table, uint64_t key, const void *pointer)
{
    table_set(table, key, (uintptr_t)pointer);
}

void table_free(struct table *table);

#endif
