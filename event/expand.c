#include "event/expand.h"

#include "arch/s390x/branch.h"
#include "base/table.h"
#include "event/expand_private.h"

enum { NOT_RECORDED = 0xffff };

/* An instruction of a block. Most have the same effects each time, which are worked out once. */
struct plan {
    union {
        struct s390_block_insn *block_insn; /* if it is not regular */
        struct s390_fetched_insn *branch;   /* else NULL, or shared by all with the same bytes */
    };
    uint8_t bytes[S390_MAX_LENGTH];
    uint8_t length, reg_count, span_count;
    bool is_regular;
    uint16_t offset, cc; /* all offsets are in the block's record */
    uint16_t first_reg, first_span;
};

struct plan_span {
    uint64_t displacement;
    uint8_t base, index, access;
    uint16_t length, offset;
};

struct plan_reg {
    uint8_t reg, size;
    bool written;
    uint16_t offset;
};

/* Its plans are made when it is first executed. */
struct block {
    uint64_t address;
    size_t source; /* where that lies among the cache's */
    struct plan *plans;
    struct plan_reg *regs;
    struct plan_span *spans;
    uint16_t count, record_size;
    bool is_gate, is_svc;
};

struct cache {
    uint32_t id;
    struct buffer sources;
    ARRAY(struct block) blocks;
};

struct expander {
    struct sink sink;
    struct sink *next;
    ARRAY(struct cache) caches;
    struct table branch_index; /* by their bytes */
    ARRAY(struct s390_fetched_insn *) branches;
    uint64_t contradiction;
    struct s390_regs regs;
    struct event_builder builder;
    struct s390_block made;
    uint8_t spare[S390_CAPTURE_STRING];
};

void burst_code_source(struct codec *codec, struct s390_source *source)
{
    struct bytes bytes = {source->bytes, source->size};
    codec_number(codec, source->address);
    codec_limited(codec, source->amode, 64);
    codec_limited(codec, source->purpose, S390_IS_GATE);
    codec_number(codec, source->is_watched);
    codec_number(codec, source->is_volatile);
    codec_bytes(codec, &bytes);
    codec_number(codec, source->target_address);
    if (source->target_address)
        codec_fixed(codec, source->target, sizeof source->target);
    if (codec->out)
        return;
    source->bytes = bytes.data;
    source->size = (uint8_t)bytes.size;
}

uint64_t burst_check(const struct s390_regs *regs)
{
    uint64_t sum = regs->pc << 2 | s390_cc(regs);
    for (unsigned i = 0; i < 16; i++)
        sum = (sum * 0x100000001b3 + regs->gr[i]) * 0x100000001b3 + regs->ar[i];
    return sum;
}

static void forget(struct expander *expander, struct cache *cache)
{
    array_each(block, &cache->blocks) {
        for (unsigned i = 0; i < block->count; i++)
            if (!block->plans[i].is_regular)
                free(block->plans[i].block_insn);
        free(block->plans);
        free(block->regs);
        free(block->spans);
    }
    free(cache->blocks.items);
    buffer_free(&cache->sources);
    *cache = expander->caches.items[--expander->caches.count];
}

static struct cache *cache_for(struct expander *expander, uint32_t id)
{
    array_each(cache, &expander->caches)
        if (cache->id == id)
            return cache;
    array_add(&expander->caches, (struct cache){.id = id});
    return &expander->caches.items[expander->caches.count - 1];
}

static struct codec source_at(const struct cache *cache, size_t offset)
{
    return (struct codec){
        .in = {(const uint8_t *)cache->sources.data + offset, cache->sources.size - offset}};
}

static void add_sources(struct cache *cache, struct bytes sources)
{
    size_t start = cache->sources.size;
    buffer_add(&cache->sources, sources.data, sources.size);
    while (start < cache->sources.size) {
        struct codec codec = source_at(cache, start);
        struct s390_source source = {0};
        burst_code_source(&codec, &source);
        if (codec.damaged)
            return;
        array_add(&cache->blocks, (struct block){.address = source.address,
                                                 .source = start,
                                                 .is_gate = source.purpose == S390_IS_GATE});
        start = cache->sources.size - codec.in.size;
    }
}

static struct plan_reg make_reg(const struct s390_block_insn *block_insn,
                                const struct s390_reg_use *use)
{
    struct plan_reg made = {use->reg, 0, use->writes != 0, NOT_RECORDED};
    for (unsigned i = 0; i < block_insn->capture.reg_count; i++) {
        const struct s390_captured_reg *reg = &block_insn->capture.regs[i];
        if (reg->reg == use->reg) {
            made.size = reg->size;
            made.offset = block_insn->offset + reg->offset;
        }
    }
    return made;
}

static struct s390_fetched_insn *branch_like(struct expander *expander,
                                             const struct s390_fetched_insn *fetched)
{
    uint64_t key = s390_load(fetched->insn.bytes, fetched->insn.length);
    if (!table_get(&expander->branch_index, key)) {
        array_add(&expander->branches, alloc_copy(fetched, sizeof *fetched));
        table_set(&expander->branch_index, key, expander->branches.count);
    }
    return expander->branches.items[table_get(&expander->branch_index, key) - 1];
}

static void make_plan(struct expander *expander, const struct s390_block_insn *block_insn,
                      struct plan *plan, struct plan_reg *plan_regs, struct plan_span *spans)
{
    const struct s390_fetched_insn *fetched = &block_insn->fetched;
    const struct s390_capture *capture = &block_insn->capture;
    memcpy(plan->bytes, fetched->insn.bytes, S390_MAX_LENGTH);
    plan->length = fetched->insn.length;
    plan->is_regular = capture->is_regular;
    plan->offset = block_insn->offset;
    plan->cc = capture->sets_cc ? block_insn->offset + capture->cc : NOT_RECORDED;
    if (!plan->is_regular) {
        plan->block_insn = alloc_copy(block_insn, sizeof *block_insn);
        return;
    }
    if (s390_kind(&fetched->insn) == S390_KIND_BRANCH)
        plan->branch = branch_like(expander, fetched);

    const struct s390_regs *regs = &expander->regs;
    struct s390_effects effects;
    s390_predict(fetched, regs, NULL, &effects);
    s390_settle(&effects, regs, regs);
    for (unsigned i = 0; i < effects.reg_count; i++)
        if (builder_shows(&effects.regs[i]))
            plan_regs[plan->reg_count++] = make_reg(block_insn, &effects.regs[i]);
    for (unsigned i = 0; i < capture->span_count; i++) {
        const struct s390_captured_span *span = &capture->spans[i];
        const struct s390_operand *operand = &fetched->insn.operands[span->operand];
        bool is_relative = fetched->insn.row->roles[span->operand].class == S390_CLASS_RELATIVE;
        if (span->length)
            spans[plan->span_count++] = (struct plan_span){
                (uint64_t)operand->value + (is_relative ? fetched->address : 0),
                operand->base,
                operand->index,
                span->access,
                span->length,
                block_insn->offset + span->offset,
            };
    }
}

static void make_plans(struct expander *expander, const struct cache *cache, struct block *block)
{
    struct plan_reg regs[S390_BLOCK_INSNS * S390_CAPTURE_REGS];
    struct codec codec = source_at(cache, block->source);
    struct s390_source source = {0};
    struct plan_span spans[S390_BLOCK_INSNS * S390_CAPTURE_SPANS];
    uint16_t reg_count = 0;
    uint16_t span_count = 0;
    burst_code_source(&codec, &source);
    s390_block_make(&expander->made, &source);
    block->is_svc = s390_block_is_svc(&expander->made);
    block->count = (uint16_t)expander->made.count;
    block->record_size = (uint16_t)expander->made.record_size;
    block->plans = alloc_zeroed(block->count * sizeof *block->plans);
    for (unsigned i = 0; i < block->count; i++) {
        block->plans[i].first_reg = reg_count;
        block->plans[i].first_span = span_count;
        make_plan(expander, &expander->made.insns[i], &block->plans[i], regs + reg_count,
                  spans + span_count);
        span_count += block->plans[i].span_count;
        reg_count += block->plans[i].reg_count;
    }
    block->regs = alloc_copy(regs, reg_count * sizeof *regs);
    block->spans = span_count ? alloc_copy(spans, span_count * sizeof *spans) : NULL;
}

static inline void expand_reg(const struct plan_reg *reg, const uint8_t *record,
                              struct s390_regs *regs, struct event_reg *out)
{
    out->reg = reg->reg;
    out->written = reg->written;
    if (reg->reg < S390_AR) {
        uint64_t *value = &regs->gr[reg->reg];
        if (reg->size == 8)
            *value = s390_load8(record + reg->offset);
        else if (reg->size)
            *value = (*value & ~(uint64_t)UINT32_MAX) | s390_load4(record + reg->offset);
        s390_store8(out->value, *value);
    } else if (reg->size) {
        memcpy(out->value, record + reg->offset, reg->size);
        s390_reg_set(regs, reg->reg, out->value);
    } else {
        s390_reg_get(regs, reg->reg, out->value);
    }
}

static inline void expand_regular(const struct block *block, const struct plan *plan,
                                  const uint8_t *record, struct s390_regs *regs,
                                  struct event_builder *builder)
{
    struct event_insn *insn = &builder->event.insn;
    for (unsigned i = 0; i < plan->span_count; i++) {
        const struct plan_span *span = &block->spans[plan->first_span + i];
        uint64_t address = span->displacement + (span->base ? regs->gr[span->base] : 0) +
                           (span->index ? regs->gr[span->index] : 0);
        builder->spans[i] =
            (struct event_span){s390_wrap(regs, address), span->length, span->access,
                                .data = {record + span->offset, span->length}};
    }
    if (plan->branch) {
        plan->branch->address = regs->pc;
        plan->branch->next = regs->pc + plan->length;
    }
    regs->pc += plan->length;
    insn->flags = plan->branch && s390_resolve_branch(plan->branch, regs, NULL) == S390_TAKEN
                      ? EVENT_TAKEN
                      : 0;
    for (unsigned i = 0; i < plan->reg_count; i++)
        expand_reg(&block->regs[plan->first_reg + i], record, regs, &builder->regs[i]);
    if (plan->cc != NOT_RECORDED)
        s390_set_cc(regs, s390_recorded_cc(record[plan->cc]));
    builder->event.reg_count = plan->reg_count;
    builder->event.span_count = plan->span_count;
    memcpy(insn->bytes, plan->bytes, S390_MAX_LENGTH);
    insn->cc = (uint8_t)s390_cc(regs);
    insn->next = regs->pc;
}

/* The block whose record comes next, if that is the one which the thread has come to. */
static struct block *next_block(struct expander *expander, struct cache *cache, struct bytes log)
{
    uint32_t number = log.size < S390_BLOCK_HEADER ? UINT32_MAX : s390_load4(log.data);
    struct block *block = number < cache->blocks.count ? &cache->blocks.items[number] : NULL;
    if (!block || (block->address != expander->regs.pc && !block->is_gate))
        return NULL;
    if (!block->plans)
        make_plans(expander, cache, block);
    return (block->count || block->is_gate) && block->record_size <= log.size ? block : NULL;
}

/* The thread has come back from unlogged code. */
static bool pass_gate(struct expander *expander, const struct block *gate, const uint8_t *record,
                      bool tells_gap)
{
    struct s390_regs *regs = &expander->regs;
    const struct event *insn = &expander->builder.event;
    struct event_builder builder;
    s390_read_gate(record, regs);
    regs->pc = gate->address;
    builder_start(&builder, EVENT_STATE, insn->pid, insn->tid, regs->pc);
    builder_add_general(&builder, regs);
    struct event gap = {EVENT_MEMORY, .pid = insn->pid, .memory.change = MEMORY_GAP};
    return (!tells_gap || expander->next->put(expander->next, &gap)) &&
           expander->next->put(expander->next, &builder.event);
}

static bool contradict(struct expander *expander)
{
    expander->contradiction = expander->regs.pc ? expander->regs.pc : 1;
    return false;
}

static bool expand(struct expander *expander, struct cache *cache, const struct event *event)
{
    struct s390_regs *regs = &expander->regs;
    struct event_builder *builder = &expander->builder;
    struct bytes log = event->burst.log;
    struct bytes stores = event->burst.stores;
    struct event call;
    regs->mask = event->burst.psw_mask;
    regs->pc = event->pc;
    event_apply_regs(event, regs);
    builder_start(builder, EVENT_INSN, event->pid, event->tid, 0);
    builder->event.insn = (struct event_insn){.seq = event->burst.seq - 1,
                                              .amode = (uint8_t)s390_amode(regs),
                                              .space_mode = (uint8_t)s390_space_mode(regs)};
    for (uint64_t left = event->burst.count; left;) {
        const struct block *block = next_block(expander, cache, log);
        long tail = 0;
        if (!block)
            return contradict(expander);
        if (block->is_gate && !pass_gate(expander, block, log.data, event->burst.tells_gaps))
            return false;
        for (const struct plan *plan = block->plans; left && plan < block->plans + block->count;
             plan++, left--) {
            struct bytes record = {log.data + plan->offset, log.size - plan->offset};
            builder->event.pc = regs->pc;
            builder->event.insn.seq++;
            if (plan->is_regular)
                expand_regular(block, plan, log.data, regs, builder);
            else if (block->is_svc)
                tail = expand_svc(plan->block_insn, log, regs, builder, &call);
            else
                tail = expand_irregular(plan->block_insn, record, regs, builder, expander->spare);
            if (tail < 0)
                return contradict(expander);
            if (!expander->next->put(expander->next, &builder->event))
                return false;
        }
        if (block->is_svc &&
            !expand_pass_call(&call, &stores, event->burst.count - left, expander->next))
            return false;
        log.data += block->record_size + tail;
        log.size -= block->record_size + (size_t)tail;
    }
    return !event->burst.has_check || event->burst.check == burst_check(regs) ||
           contradict(expander);
}

static bool put(struct sink *sink, const struct event *event)
{
    struct expander *expander = (struct expander *)sink;
    if (event->type != EVENT_BURST)
        return expander->next->put(expander->next, event);
    struct cache *cache = cache_for(expander, event->burst.cache);
    if (event->burst.is_last) {
        forget(expander, cache);
        return true;
    }
    add_sources(cache, event->burst.sources);
    return expand(expander, cache, event);
}

static bool flush(struct sink *sink)
{
    struct expander *expander = (struct expander *)sink;
    return expander->next->flush(expander->next);
}

struct expander *expander_new(struct sink *next)
{
    struct expander *expander = alloc_zeroed(sizeof *expander);
    expander->sink = (struct sink){put, flush};
    expander->next = next;
    return expander;
}

void expander_free(struct expander *expander)
{
    while (expander->caches.count)
        forget(expander, expander->caches.items);
    free(expander->caches.items);
    array_each(branch, &expander->branches)
        free(*branch);
    free(expander->branches.items);
    table_free(&expander->branch_index);
    free(expander);
}

struct sink *expander_sink(struct expander *expander)
{
    return &expander->sink;
}

uint64_t expander_contradiction(const struct expander *expander)
{
    return expander->contradiction;
}
