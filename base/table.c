#include "base/table.h"

static void grow(struct table *table)
{
    struct table old = *table;
    table->capacity = old.capacity ? 2 * old.capacity : 256;
    table->entries = alloc_zeroed(table->capacity * sizeof *table->entries);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.entries[i].value)
            *table_probe(table, old.entries[i].key) = old.entries[i];
    free(old.entries);
}

void table_set(struct table *table, uint64_t key, uint64_t value)
{
    if (3 * table->count >= 2 * table->capacity)
        grow(table);
    struct table_entry *entry = table_probe(table, key);
    table->count += !entry->value;
    *entry = (struct table_entry){key, value};
}

void table_free(struct table *table)
{
    free(table->entries);
    *table = (struct table){0};
}
