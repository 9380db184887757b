#include "recording/pages.h"

size_t byte_set_next(const struct byte_set *set, size_t at, bool has)
{
    for (; at < S390_PAGE_SIZE; at = (at | 63) + 1) {
        uint64_t bits = (has ? set->words[at / 64] : ~set->words[at / 64]) >> at % 64;
        if (bits)
            return at + (size_t)__builtin_ctzll(bits);
    }
    return S390_PAGE_SIZE;
}

/* Keys whose hashes are equal take the numbers that follow. */
static struct page_key *find(const struct page_table *table, struct page_key key, uint64_t *hash)
{
    struct page_key *item;
    *hash = table_mix(table_mix(0, key.backing), key.page);
    while ((item = table_get_pointer(&table->index, *hash)) && page_key_compare(*item, key))
        ++*hash;
    return item;
}

void *page_table_get(const struct page_table *table, struct page_key key)
{
    uint64_t hash;
    return find(table, key, &hash);
}

void page_table_add(struct page_table *table, struct page_key *item)
{
    uint64_t hash;
    find(table, *item, &hash);
    table_set_pointer(&table->index, hash, item);
    array_add(&table->list, item);
}

void page_table_free(struct page_table *table)
{
    array_each(item, &table->list)
        free(*item);
    free(table->list.items);
    table_free(&table->index);
    *table = (struct page_table){0};
}

int page_table_order(const void *left, const void *right)
{
    return page_key_compare(**(struct page_key *const *)left, **(struct page_key *const *)right);
}
