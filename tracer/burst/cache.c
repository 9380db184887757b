#include "tracer/burst/cache.h"

#include <sys/auxv.h>

#include "arch/s390x/branch.h"
#include "arch/s390x/syscalls.h"
#include "event/expand.h"
#include "tracer/burst/runtime.h"
#include "tracer/burst/source.h"

/* A stop costs as much as translating this many instructions that may never run. */
enum { LOOKAHEAD = 48, QUEUE_SIZE = 64 };

static void empty(struct cache *cache)
{
    table_free(&cache->index);
    table_free(&cache->refusals);
    array_each(condition, &cache->conditions)
        free(*condition);
    cache->destinations.count = cache->blocks.count = cache->referrers.count = 0;
    cache->conditions.count = cache->origins.count = cache->sources.size = cache->sources_sent = 0;
}

/*
 * Each page is first cleared with plain stores. QEMU 7.2 overlooks most bytes that MVC and XC
 * change, and would go on running what it had translated when the page held an earlier area's code.
 */
static void append_code(struct cache *cache, const uint8_t *code, uint32_t size)
{
    while (cache->cleared_end < cache->code_end + size) {
        volatile uint64_t *page = area_word(&cache->area, cache->cleared_end);
        for (size_t i = 0; i < S390_PAGE_SIZE / sizeof *page; i++)
            page[i] = 0;
        cache->cleared_end += S390_PAGE_SIZE;
    }
    memcpy(cache->area.here + cache->code_end, code, size);
    cache->code_end += size;
}

_Static_assert(RECENT_BITS == S390_RECENT_BITS, "runtime.S fills the table that translations read");

/* Empties an entry, by giving it an address that hashes to another entry and so never matches. */
static void forget_recent(struct cache *cache, uint64_t pc, bool from_unlogged)
{
    struct s390_recent *table = (struct s390_recent *)area_word(
        &cache->area, AREA_RECENT + (from_unlogged ? RECENT_SIZE : 0));
    table[pc / 2 % (1 << RECENT_BITS)].pc = ~pc;
}

/*
 * The rest are left to the step engine. It prepares for them; and if the tracer had gone, a child
 * would begin in the area.
 */
static void permit_calls(struct cache *cache)
{
    enum {
        STEPPED = S390_CALL_FORKS | S390_CALL_EXECS | S390_CALL_EXITS | S390_CALL_RESTORES |
                  S390_CALL_SETS_ACTION | S390_CALL_RESTRICTS
    };
    for (unsigned number = 0; number < S390_SYSCALL_NUMBERS; number++) {
        const struct s390_syscall *row = s390_syscall(number, cache->space->is_31_bit);
        cache->area.here[AREA_SVC_TABLE + number] = row->name && !(row->traits & STEPPED);
    }
}

void cache_reset(struct cache *cache, uint32_t id)
{
    const struct area *area = &cache->area;
    uint64_t base = area->address;
    if (cache->id)
        memset(area->here + AREA_BUCKETS, 0, AREA_LINKS - AREA_BUCKETS);
    if (cache->has_filter)
        memset(area->here + AREA_FILTER, 0, S390_FILTER_SIZE);
    cache->has_filter = cache->has_unlogged = false;
    array_each(watch, &cache->policy->watched) {
        s390_filter_mark(area->here + AREA_FILTER, watch->at.first, watch->at.last);
        cache->has_filter = true;
    }
    forget_recent(cache, 0, false);
    forget_recent(cache, 0, true);
    permit_calls(cache);
    empty(cache);
    cache->rules_version = cache->policy->rules_version;
    cache->id = id;
    cache->log = AREA_LOG;
    cache->links_end = AREA_LINKS;
    cache->code_end = cache->cleared_end = AREA_CODE;
    append_code(cache, runtime_start, (uint32_t)runtime_offset(runtime_end) - AREA_CODE);
    *area_word(area, AREA_IS_31_BIT) = cache->space->is_31_bit;
    *area_word(area, AREA_HAS_VECTORS) = getauxval(AT_HWCAP) & HWCAP_S390_VX;
    cache->anchors = (struct s390_anchors){
        .spill = base + AREA_SPILL,
        .cursor = base + AREA_CURSOR,
        .limit = base + AREA_LIMIT,
        .count = base + AREA_COUNT,
        .target = base + AREA_TARGET,
        .filter = base + AREA_FILTER,
        .recent = {base + AREA_RECENT, base + AREA_RECENT + RECENT_SIZE},
        .svc_frame = base + AREA_SVC_FRAME,
        .svc_table = base + AREA_SVC_TABLE,
        .dispatch = {base + runtime_offset(runtime_dispatch),
                     base + runtime_offset(runtime_dispatch_unlogged)},
        .leave = {base + runtime_offset(runtime_leave),
                  base + runtime_offset(runtime_leave_unlogged)},
        .refuse = base + runtime_offset(runtime_refuse),
        .spilled_cc = base + AREA_SPILLED_CC,
        .slots = base + AREA_SLOTS,
        .note_cursor = base + AREA_NOTE_CURSOR,
        .earlier_note_cursor = base + AREA_EARLIER_NOTE_CURSOR,
        .notes_limit = base + AREA_SIZE - S390_MOST_NOTED,
    };
}

void cache_free(struct cache *cache)
{
    empty(cache);
    area_close(&cache->area);
    free(cache->destinations.items);
    free(cache->blocks.items);
    free(cache->referrers.items);
    free(cache->conditions.items);
    free(cache->origins.items);
    free(cache->stepped.items);
    free(cache->points.items);
    buffer_free(&cache->sources);
    free(cache);
}

bool cache_is_full(const struct cache *cache)
{
    return cache->conditions.count > UINT16_MAX - 2 * QUEUE_SIZE ||
           cache->code_end > AREA_NOTES - QUEUE_SIZE * S390_TRANSLATION_SIZE ||
           cache->links_end > AREA_SVC_TABLE - 8 * QUEUE_SIZE * LINK_SIZE;
}

bool cache_shows(const struct cache *cache, uint64_t pc)
{
    return cache->policy->shows(cache->policy, cache->pid, pc, NULL);
}

/* Valid until the next is made. */
static struct destination *destination_for(struct cache *cache, uint64_t key)
{
    uint64_t index = table_get(&cache->index, key);
    if (!index) {
        array_add(&cache->destinations, (struct destination){.key = key});
        table_set(&cache->index, key, index = cache->destinations.count);
    }
    return &cache->destinations.items[index - 1];
}

static uint64_t key_for(const struct cache *cache, uint64_t pc, bool from_unlogged)
{
    return pc | (from_unlogged || !cache_shows(cache, pc) ? 1U : 0);
}

static uint32_t entry_of(const struct cache *cache, const struct destination *destination)
{
    const struct translated *block = &cache->blocks.items[destination->block - 1];
    return block->code + block->entries.outer;
}

static void link_exit(const struct cache *cache, uint8_t *code, const struct referrer *referrer,
                      const struct destination *destination)
{
    const struct translated *block = &cache->blocks.items[destination->block - 1];
    s390_link(code, referrer->jump, referrer->way, block->code, &block->entries, AREA_SPILL);
}

static void put_word(struct cache *cache, size_t offset, uint32_t value)
{
    memcpy(cache->area.here + offset, &value, sizeof value);
}

static void publish(struct cache *cache, struct destination *destination, bool from_unlogged)
{
    uint32_t *link = &destination->links[from_unlogged];
    if (!*link) {
        size_t bucket =
            AREA_BUCKETS + (from_unlogged ? BUCKETS_SIZE : 0U) + (destination->key & 0xfffe) * 2;
        *link = cache->links_end;
        cache->links_end += LINK_SIZE;
        *area_word(&cache->area, *link + LINK_PC) = destination->key & ~UINT64_C(1);
        put_word(cache, *link + LINK_NEXT, s390_load4(cache->area.here + bucket));
        put_word(cache, bucket, *link);
    }
    put_word(cache, *link + LINK_CODE, entry_of(cache, destination) - S390_PREFIX_SIZE);
    forget_recent(cache, destination->key, from_unlogged);
}

void cache_publish(struct cache *cache, uint64_t pc, bool from_unlogged)
{
    struct destination *destination = destination_for(cache, key_for(cache, pc, from_unlogged));
    if (destination->block)
        publish(cache, destination, from_unlogged);
}

static void connect(struct cache *cache, struct destination *destination)
{
    for (uint32_t at = destination->referrer; at; at = cache->referrers.items[at - 1].next) {
        const struct referrer *referrer = &cache->referrers.items[at - 1];
        /* The jump that has withdrawn a block may lie over its exits. */
        if (cache->blocks.items[referrer->block].is_live)
            link_exit(cache, cache->area.here + referrer->jump, referrer, destination);
    }
    for (unsigned kind = 0; kind < 2; kind++)
        if (destination->links[kind] || (destination->follows_call && kind == destination->key % 2))
            publish(cache, destination, kind);
}

/* With room for only the steps that it has. */
static struct s390_condition *copy_condition(const struct s390_condition *condition)
{
    return alloc_copy(condition, offsetof(struct s390_condition, steps) +
                                     condition->count * sizeof *condition->steps);
}

static void install(struct cache *cache, struct s390_source *source, struct s390_translation *made)
{
    uint32_t code = cache->code_end;
    uint64_t key = source->address | (source->purpose != S390_RECORDS);
    cache->has_unlogged |= source->purpose != S390_RECORDS;
    if (cache->condition.count)
        array_add(&cache->conditions, copy_condition(&cache->condition));
    s390_translate(&(struct s390_job){&cache->anchors, source, &cache->block,
                                      (uint32_t)cache->blocks.count, cache->area.address + code,
                                      cache->condition.count ? &cache->condition : NULL},
                   made);
    array_add(&cache->blocks,
              (struct translated){key, source->target_address, code, (uint32_t)cache->sources.size,
                                  made->entries, made->behind_svc,
                                  (uint16_t)(cache->condition.count ? cache->conditions.count : 0),
                                  source->size, true});
    burst_code_source(&(struct codec){.out = &cache->sources}, source);
    for (unsigned i = 0; i < made->exit_count; i++) {
        made->exits[i].destination =
            key_for(cache, made->exits[i].destination, source->purpose == S390_RUNS_UNLOGGED);
        struct destination *destination = destination_for(cache, made->exits[i].destination);
        struct referrer referrer = {code + made->exits[i].offset, destination->referrer,
                                    (uint32_t)cache->blocks.count - 1, made->exits[i].way};
        array_add(&cache->referrers, referrer);
        destination->referrer = (uint32_t)cache->referrers.count;
        if (destination->block)
            link_exit(cache, made->code + made->exits[i].offset, &referrer, destination);
    }
    append_code(cache, made->code, made->size);
    struct destination *own = destination_for(cache, key);
    own->block = (uint32_t)cache->blocks.count;
    connect(cache, own);
}

/* Translates a block, and then those that are likely to follow it. */
static void translate_from(struct cache *cache, uint64_t key, const struct s390_regs *regs)
{
    uint64_t queue[QUEUE_SIZE] = {key};
    unsigned queued = 1;
    for (unsigned i = 0, done = 0; i < queued && done < LOOKAHEAD; i++) {
        uint8_t bytes[S390_BLOCK_BYTES];
        struct s390_source source;
        struct s390_translation made;
        if (destination_for(cache, queue[i])->block ||
            !source_read(cache, queue[i], i ? NULL : regs, &source, bytes))
            continue;
        install(cache, &source, &made);
        done += cache->block.count;
        for (unsigned n = 0; n < made.exit_count && queued < QUEUE_SIZE; n++)
            queue[queued++] = made.exits[n].destination;
        const struct s390_block_insn *end = cache->block.insns + cache->block.count;
        if (!cache->block.ends_in_branch || !s390_is_call(&end[-1].fetched.insn))
            continue;
        uint64_t back = key_for(cache, end[-1].fetched.next, false);
        destination_for(cache, back)->follows_call = true;
        cache_publish(cache, end[-1].fetched.next, back % 2);
        if (queued < QUEUE_SIZE)
            queue[queued++] = back;
    }
}

uint64_t cache_entry(struct cache *cache, uint64_t pc, const struct s390_regs *regs,
                     bool from_unlogged)
{
    uint64_t key = key_for(cache, pc, false);
    if (pc % 2)
        return 0;
    if (!destination_for(cache, key)->block)
        translate_from(cache, key, regs);
    if (cache->has_unlogged && destination_for(cache, key)->block &&
        !destination_for(cache, key | 1)->block)
        translate_from(cache, key | 1, regs);
    const struct destination *destination = destination_for(cache, key | from_unlogged);
    return destination->block ? cache->area.address + entry_of(cache, destination) : 0;
}

static struct s390_source source_of(const struct cache *cache, const struct translated *block)
{
    struct s390_source source = {0};
    struct codec codec = {.in = {(const uint8_t *)cache->sources.data + block->source,
                                 cache->sources.size - block->source}};
    burst_code_source(&codec, &source);
    return source;
}

static bool differs(struct space *space, uint64_t address, const uint8_t *bytes, size_t size)
{
    uint8_t now[S390_BLOCK_BYTES];
    return space_read(space, address, now, size) != size || memcmp(now, bytes, size) != 0;
}

/* Its entries are overwritten, so that code which still jumps to it asks the tracer for a new one.
 */
static void withdraw(struct cache *cache, struct translated *block)
{
    s390_withdraw(cache->area.here + block->code, &block->entries);
    block->is_live = false;
    destination_for(cache, block->key)->block = 0;
}

bool cache_withdraw_if_outdated(struct cache *cache, uint64_t pc)
{
    uint32_t number = destination_for(cache, key_for(cache, pc, false))->block;
    if (!number)
        return false;
    struct s390_source source = source_of(cache, &cache->blocks.items[number - 1]);
    if (!source.is_volatile ||
        !(differs(cache->space, pc, source.bytes, source.size) ||
          (source.target_address &&
           differs(cache->space, source.target_address, source.target, S390_MAX_LENGTH))))
        return false;
    withdraw(cache, &cache->blocks.items[number - 1]);
    return true;
}

static bool overlaps(struct address_range range, uint64_t address, uint64_t size)
{
    return range.start < address + size && address < range.end;
}

void cache_withdraw(struct cache *cache, struct address_range range)
{
    array_each(block, &cache->blocks)
        if (block->is_live &&
            (overlaps(range, block->key & ~UINT64_C(1), block->size) ||
             (block->target_address && overlaps(range, block->target_address, S390_MAX_LENGTH))))
            withdraw(cache, block);
}

void cache_withdraw_conditions(struct cache *cache)
{
    for (size_t i = 0; cache->conditions.count && i < cache->blocks.count; i++)
        if (cache->blocks.items[i].is_live && cache->blocks.items[i].condition)
            withdraw(cache, &cache->blocks.items[i]);
}

static struct s390_position locate_in_runtime(uint64_t offset, const struct s390_regs *regs)
{
    const struct runtime_state *state = runtime_states;
    while (state + 1 < runtime_states_end && state[1].offset <= offset - AREA_CODE)
        state++;
    return (struct s390_position){.pc = regs->gr[state->pc_register],
                                  .is_at_target = !state->pc_register,
                                  .spilled = state->spilled};
}

uint32_t cache_block_at(const struct cache *cache, uint64_t pc)
{
    uint64_t index = table_get(&cache->index, pc);
    return (index ? cache->destinations.items[index - 1].block : 0) - 1;
}

const struct translated *cache_block_around(const struct cache *cache, uint64_t address)
{
    uint64_t offset = address - cache->area.address;
    size_t low = 0;
    for (size_t high = cache->blocks.count; high - low > 1;) {
        size_t middle = (low + high) / 2;
        *(cache->blocks.items[middle].code <= offset ? &low : &high) = middle;
    }
    return &cache->blocks.items[low];
}

const struct translated *cache_svc_before(const struct cache *cache, uint64_t address)
{
    uint64_t offset = address - cache->area.address;
    const struct translated *block =
        offset > runtime_offset(runtime_end) ? cache_block_around(cache, address) : NULL;
    return block && block->behind_svc && offset == block->code + block->behind_svc ? block : NULL;
}

struct s390_position cache_locate(struct cache *cache, uint64_t address,
                                  const struct s390_regs *regs)
{
    uint64_t offset = address - cache->area.address;
    cache->block_is_unlogged = false;
    if (offset < runtime_offset(runtime_end))
        return locate_in_runtime(offset, regs);
    const struct translated *block = cache_block_around(cache, address);
    uint32_t number = (uint32_t)(block - cache->blocks.items);
    struct s390_source source = source_of(cache, block);
    s390_block_make(&cache->block, &source);
    cache->block_is_unlogged = source.purpose == S390_RUNS_UNLOGGED;
    return s390_locate(
        &(struct s390_job){&cache->anchors, &source, &cache->block, number,
                           cache->area.address + block->code,
                           block->condition ? cache->conditions.items[block->condition - 1] : NULL},
        address);
}
