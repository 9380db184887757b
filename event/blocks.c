#include "event/blocks.h"

#include "event/expand.h"

void burst_code_source(struct codec *codec, struct s390_source *source)
{
    struct bytes bytes = {source->bytes, source->size};
    codec_number(codec, source->address);
    codec_limited(codec, source->amode, 64);
    codec_limited(codec, source->purpose, S390_IS_GATE);
    codec_number(codec, source->is_watched);
    codec_number(codec, source->is_volatile);
    codec_number(codec, source->only_counts);
    codec_bytes(codec, &bytes);
    codec_number(codec, source->target_address);
    if (source->target_address)
        codec_fixed(codec, source->target, sizeof source->target);
    if (codec->out)
        return;
    source->bytes = bytes.data;
    source->size = (uint8_t)bytes.size;
}

static struct codec source_at(const struct known_cache *cache, size_t offset)
{
    return (struct codec){
        .in = {(const uint8_t *)cache->sources.data + offset, cache->sources.size - offset}};
}

static struct known_cache *cache_for(struct known_blocks *known, uint32_t id)
{
    array_each(cache, &known->caches)
        if (cache->id == id)
            return cache;
    array_add(&known->caches, (struct known_cache){.id = id});
    return &known->caches.items[known->caches.count - 1];
}

static void drop_plans(struct known_blocks *known, struct known_cache *cache)
{
    array_each(block, &cache->blocks) {
        known->plan_count -= block->count;
        block->plans = NULL;
        block->count = 0;
        block->is_regular = false;
    }
    arena_free(&cache->plans);
}

struct known_cache *blocks_learn(struct known_blocks *known, const struct event_burst *burst)
{
    enum {
        MOST_PLANS = 1 << 16
    }; /* most code runs only at the start, and the rest is planned again */
    if (known->plan_count > MOST_PLANS)
        array_each(each, &known->caches)
            drop_plans(known, each);
    struct known_cache *cache = cache_for(known, burst->cache);
    size_t start = cache->sources.size;
    buffer_add(&cache->sources, burst->sources.data, burst->sources.size);
    while (start < cache->sources.size) {
        struct codec codec = source_at(cache, start);
        struct s390_source source = {0};
        burst_code_source(&codec, &source);
        if (codec.damaged)
            break;
        array_add(&cache->blocks, (struct known_block){.address = source.address,
                                                       .source = (uint32_t)start,
                                                       .is_gate = source.purpose == S390_IS_GATE});
        start = cache->sources.size - codec.in.size;
    }
    return cache;
}

void blocks_forget(struct known_blocks *known, struct known_cache *cache)
{
    drop_plans(known, cache);
    free(cache->blocks.items);
    buffer_free(&cache->sources);
    *cache = known->caches.items[--known->caches.count];
}

void blocks_free(struct known_blocks *known)
{
    while (known->caches.count)
        blocks_forget(known, known->caches.items);
    free(known->caches.items);
    planner_free(&known->planner);
}

void blocks_plan(struct known_blocks *known, struct known_cache *cache, struct known_block *block)
{
    struct codec codec = source_at(cache, block->source);
    struct s390_source source = {0};
    struct s390_block *made = &known->made;
    burst_code_source(&codec, &source);
    s390_block_make(made, &source);
    block->is_svc = s390_block_is_svc(made);
    block->has_tail = made->count && s390_has_tail(&made->insns[0].capture);
    block->count = source.purpose == S390_RECORDS ? (uint16_t)made->count : 0;
    known->plan_count += block->count;
    block->record_size = (uint16_t)made->record_size;
    block->plans = arena_take(&cache->plans, block->count * sizeof *block->plans);
    block->is_regular = block->count;
    for (unsigned i = 0; i < block->count; i++) {
        planner_make(&known->planner, &cache->plans, &made->insns[i], source.amode,
                     &block->plans[i]);
        block->is_regular &= block->plans[i].kind != PLAN_IRREGULAR;
    }
}
