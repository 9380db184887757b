/* The blocks of the tracer's caches of translations, as the expander knows them from their sources.
 */
#ifndef T390_EVENT_BLOCKS_H
#define T390_EVENT_BLOCKS_H

#include "event/plan.h"

struct known_block {
    uint64_t address;
    struct plan *plans; /* they are made when it is first executed, as are the next two */
    uint16_t count, record_size;
    uint32_t source; /* where that lies among the cache's */
    uint32_t runs;   /* in the present log, if that only counts */
    bool is_gate, is_svc, has_tail;
    bool is_regular; /* it has been planned, and none of its plans is irregular */
};

struct known_cache {
    uint32_t id;
    struct buffer sources;
    struct arena plans;
    ARRAY(struct known_block) blocks;
};

/* Start with zeros. */
struct known_blocks {
    ARRAY(struct known_cache) caches;
    size_t plan_count;
    struct planner planner;
    struct s390_block made;
};

/* The cache of a burst, with the blocks that are new in it. Valid until the next call. */
struct known_cache *blocks_learn(struct known_blocks *known, const struct event_burst *burst);

void blocks_forget(struct known_blocks *known, struct known_cache *cache);
void blocks_free(struct known_blocks *known);

void blocks_plan(struct known_blocks *known, struct known_cache *cache, struct known_block *block);

/* The block whose record the log begins with; or NULL if it is none that can be there. */
static inline struct known_block *blocks_next(struct known_blocks *known, struct known_cache *cache,
                                              struct bytes log)
{
    uint32_t number = log.size < S390_BLOCK_HEADER ? UINT32_MAX : s390_load4(log.data);
    if (number >= cache->blocks.count)
        return NULL;
    struct known_block *block = &cache->blocks.items[number];
    if (!block->plans)
        blocks_plan(known, cache, block);
    return (block->count || block->is_gate) && block->record_size <= log.size ? block : NULL;
}

static inline void blocks_enter(struct plan_run *run, const struct known_block *block,
                                const uint8_t *record)
{
    uint64_t count = block->count < run->left ? block->count : run->left;
    run->left -= count;
    run->block = block;
    run->next = block->plans;
    run->end = block->plans + count;
    run->record = record;
}

/* At the end of a block, with the thread at `pc`: enters the next, if there is nothing special
 * about either. */
static inline bool blocks_go_on(struct plan_run *run, uint64_t pc)
{
    const uint8_t *record = run->record + run->block->record_size;
    if (!run->left || !run->block->is_regular || run->log_end - record < S390_BLOCK_HEADER)
        return false;
    uint32_t number = s390_load4(record);
    const struct known_block *block =
        number < run->cache->blocks.count ? &run->cache->blocks.items[number] : NULL;
    if (!block || !block->is_regular || block->address != pc ||
        block->record_size > run->log_end - record)
        return false;
    blocks_enter(run, block, record);
    return true;
}

#endif
