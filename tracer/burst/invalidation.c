#include "tracer/burst/invalidation.h"

#include <sys/mman.h>
#include <sys/syscall.h>

static bool still_holds(const struct space *space, const struct origin *origin)
{
    const struct mapping *mapping = space_mapping(space, origin->range.start);
    return mapping && mapping->end >= origin->range.end && mapping->executable &&
           mapping->inode == origin->inode && mapping->is_stable == origin->is_stable;
}

static void review_points(struct cache *cache, const struct trace_policy *policy)
{
    struct numbers old = cache->points;
    cache->points = (struct numbers){0};
    cache->points_version = policy->points_version;
    cache_withdraw_conditions(cache);
    array_each(point, &policy->points) {
        array_add(&cache->points, point->address);
        if (!numbers_has(&old, point->address))
            cache_withdraw(cache, (struct address_range){point->address, point->address + 1});
    }
    array_each(address, &old)
        if (!numbers_has(&cache->points, *address))
            cache_withdraw(cache, (struct address_range){*address, *address + 1});
    free(old.items);
}

void invalidation_review(struct cache *cache, const struct trace_policy *policy, bool is_alone)
{
    if (cache->is_alone && !is_alone && cache->has_filter)
        cache_withdraw_conditions(cache);
    cache->is_alone = is_alone;
    if (cache->points_version != policy->points_version)
        review_points(cache, policy);
    if (cache->space_version == cache->space->version)
        return;
    cache->space_version = cache->space->version;
    for (size_t i = cache->origins.count; i-- > 0;) {
        if (!still_holds(cache->space, &cache->origins.items[i])) {
            cache_withdraw(cache, cache->origins.items[i].range);
            array_remove(&cache->origins, i);
        }
    }
}

bool invalidation_after_refusal(struct cache *cache, uint64_t pc)
{
    if (cache_withdraw_if_outdated(cache, pc))
        return true;
    uint64_t count = table_get(&cache->refusals, pc) + 1;
    if (!cache->has_filter || !cache->is_alone || count > MANY_REFUSALS)
        return false;
    table_set(&cache->refusals, pc, count);
    if (count == MANY_REFUSALS)
        cache_withdraw(cache, (struct address_range){pc, pc + 1});
    return false;
}

static void withdraw_if_used(struct cache *cache, uint64_t start, uint64_t size)
{
    array_each(origin, &cache->origins) {
        if (origin->range.start < start + size && start < origin->range.end) {
            cache_withdraw(cache, (struct address_range){start, start + size + S390_PAGE_SIZE - 1});
            return;
        }
    }
}

/* A private mapping shows what is written to its file, and /proc/PID/mem ignores protection. */
static bool is_changed_by(const struct origin *origin, const struct descriptor *written)
{
    if (written->kind == FILE_HIDDEN)
        return origin->is_stable && origin->may_be_written;
    return written->kind == FILE_MEMORY ||
           (written->kind == FILE_REGULAR && origin->inode == written->inode && origin->is_stable);
}

bool invalidation_follows_from(const struct cache *cache, const struct descriptor *written)
{
    array_each(origin, &cache->origins)
        if (is_changed_by(origin, written))
            return true;
    return false;
}

void invalidation_after_call(struct cache *cache, const struct thread *thread,
                             const struct descriptor *written)
{
    const struct call *call = &thread->call;
    const uint64_t *args = call->event.args;
    array_each(origin, &cache->origins)
        if (written && is_changed_by(origin, written))
            cache_withdraw(cache, origin->range);
    if (call->row->number == SYS_mremap && args[3] & MREMAP_FIXED)
        withdraw_if_used(cache, args[4], args[2]);
    if (call->row->traits & S390_CALL_ON_RANGE && args[0])
        withdraw_if_used(cache, args[0], args[1]);
}
