#include "replay/page_log.h"

size_t page_log_count(const struct page_log *log, uint32_t position)
{
    size_t low = 0;
    for (size_t high = log->accesses.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (log->accesses.items[middle].position <= position)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void page_log_seek(struct page_log *log, uint32_t position)
{
    const struct page_access *accesses = log->accesses.items;
    if (!log->latest)
        log->latest = alloc_zeroed(S390_PAGE_SIZE * sizeof *log->latest);
    while (log->applied < log->accesses.count && accesses[log->applied].position <= position) {
        const struct page_access *access = &accesses[log->applied++];
        size_t count = log->replaced.count += access->size;
        if (count > log->replaced.capacity)
            log->replaced.items =
                alloc_grow(log->replaced.items, &log->replaced.capacity, count, sizeof(uint32_t));
        for (size_t i = 0; i < access->size; i++) {
            log->replaced.items[count - access->size + i] = log->latest[access->at + i];
            log->latest[access->at + i] = (uint32_t)log->applied;
        }
    }
    while (log->applied && accesses[log->applied - 1].position > position) {
        const struct page_access *access = &accesses[--log->applied];
        log->replaced.count -= access->size;
        memcpy(log->latest + access->at, log->replaced.items + log->replaced.count,
               access->size * sizeof(uint32_t));
    }
}

const struct page_access *page_log_last_store(const struct page_log *log, uint32_t position,
                                              size_t at, size_t size)
{
    for (size_t i = page_log_count(log, position); i-- > 0;) {
        const struct page_access *access = &log->accesses.items[i];
        if (access->kind != ACCESS_FETCH && access->at < at + size &&
            at < (size_t)access->at + access->size)
            return access;
    }
    return NULL;
}

struct page_outcome *page_log_outcome(const struct page_log *log, const uint8_t *values)
{
    struct page_outcome *outcome = alloc_zeroed(sizeof *outcome);
    outcome->image.key = log->key;
    if (log->accesses.count)
        outcome->image.epoch = log->accesses.items[log->accesses.count - 1].epoch;
    array_each(access, &log->accesses) {
        if (access->epoch != outcome->image.epoch)
            continue;
        byte_set_put(&outcome->settled, access->at, access->size, true);
        byte_set_put(&outcome->image.known, access->at, access->size,
                     access->kind != ACCESS_FORGET);
        if (access->kind != ACCESS_FORGET)
            memcpy(outcome->image.bytes + access->at, values + access->data, access->size);
    }
    return outcome;
}

void page_log_free(struct page_log *log)
{
    free(log->accesses.items);
    free(log->latest);
    free(log->replaced.items);
}
