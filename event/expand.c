#include "event/expand.h"

#include "arch/s390x/branch.h"
#include "base/table.h"
#include "event/expand_private.h"

enum { NOT_RECORDED = 0xffff };

/* An instruction of a block. Most have the same effects each time, which are worked out once. */
struct site {
    union {
        struct s390_member *member; /* if it is not regular */
        struct s390_action *branch; /* else NULL, or shared by all with the same bytes */
    };
    uint8_t bytes[S390_MAX_LENGTH];
    uint8_t length, reg_count, span_count;
    bool is_regular;
    uint16_t offset, cc; /* all offsets are in the block's record */
    uint16_t first_reg, first_span;
};

struct site_span {
    uint64_t displacement;
    uint8_t base, index, access;
    uint16_t length, offset;
};

struct site_reg {
    uint8_t reg, size;
    bool written;
    uint16_t offset;
};

/* Its sites are made when it is first executed. */
struct block {
    uint64_t address;
    size_t source; /* where that lies among the cache's */
    struct site *sites;
    struct site_reg *regs;
    struct site_span *spans;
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
    ARRAY(struct s390_action *) branches;
    uint64_t contradiction;
    struct s390_regs regs;
    struct draft draft;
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
            if (!block->sites[i].is_regular)
                free(block->sites[i].member);
        free(block->sites);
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

static struct site_reg make_reg(const struct s390_member *member, const struct s390_reg_use *use)
{
    struct site_reg made = {use->reg, 0, use->writes != 0, NOT_RECORDED};
    for (unsigned i = 0; i < member->capture.reg_count; i++) {
        const struct s390_captured_reg *reg = &member->capture.regs[i];
        if (reg->reg == use->reg) {
            made.size = reg->size;
            made.offset = member->offset + reg->offset;
        }
    }
    return made;
}

static struct s390_action *branch_like(struct expander *expander, const struct s390_action *action)
{
    uint64_t key = s390_load(action->insn.bytes, action->insn.length);
    if (!table_get(&expander->branch_index, key)) {
        array_add(&expander->branches, alloc_copy(action, sizeof *action));
        table_set(&expander->branch_index, key, expander->branches.count);
    }
    return expander->branches.items[table_get(&expander->branch_index, key) - 1];
}

static void make_site(struct expander *expander, const struct s390_member *member,
                      struct site *site, struct site_reg *site_regs, struct site_span *spans)
{
    const struct s390_action *action = &member->action;
    const struct s390_capture *capture = &member->capture;
    memcpy(site->bytes, action->insn.bytes, S390_MAX_LENGTH);
    site->length = action->insn.length;
    site->is_regular = capture->is_regular;
    site->offset = member->offset;
    site->cc = capture->sets_cc ? member->offset + capture->cc : NOT_RECORDED;
    if (!site->is_regular) {
        site->member = alloc_copy(member, sizeof *member);
        return;
    }
    if (s390_kind(&action->insn) == S390_KIND_BRANCH)
        site->branch = branch_like(expander, action);

    const struct s390_regs *regs = &expander->regs;
    struct s390_effects effects;
    s390_predict(action, regs, NULL, &effects);
    s390_settle(&effects, regs, regs);
    for (unsigned i = 0; i < effects.reg_count; i++)
        if (draft_shows(&effects.regs[i]))
            site_regs[site->reg_count++] = make_reg(member, &effects.regs[i]);
    for (unsigned i = 0; i < capture->span_count; i++) {
        const struct s390_captured_span *span = &capture->spans[i];
        const struct s390_operand *operand = &action->insn.operands[span->operand];
        bool is_relative = action->insn.row->roles[span->operand].class == S390_CLASS_RELATIVE;
        if (span->length)
            spans[site->span_count++] = (struct site_span){
                (uint64_t)operand->value + (is_relative ? action->address : 0),
                operand->base,
                operand->index,
                span->access,
                span->length,
                member->offset + span->offset,
            };
    }
}

static void make_sites(struct expander *expander, const struct cache *cache, struct block *block)
{
    struct site_reg regs[S390_BLOCK_MEMBERS * S390_CAPTURE_REGS];
    struct codec codec = source_at(cache, block->source);
    struct s390_source source = {0};
    struct site_span spans[S390_BLOCK_MEMBERS * S390_CAPTURE_SPANS];
    uint16_t reg_count = 0;
    uint16_t span_count = 0;
    burst_code_source(&codec, &source);
    s390_block_make(&expander->made, &source);
    block->is_svc = s390_block_is_svc(&expander->made);
    block->count = (uint16_t)expander->made.count;
    block->record_size = (uint16_t)expander->made.record_size;
    block->sites = alloc_zeroed(block->count * sizeof *block->sites);
    for (unsigned i = 0; i < block->count; i++) {
        block->sites[i].first_reg = reg_count;
        block->sites[i].first_span = span_count;
        make_site(expander, &expander->made.members[i], &block->sites[i], regs + reg_count,
                  spans + span_count);
        span_count += block->sites[i].span_count;
        reg_count += block->sites[i].reg_count;
    }
    block->regs = alloc_copy(regs, reg_count * sizeof *regs);
    block->spans = span_count ? alloc_copy(spans, span_count * sizeof *spans) : NULL;
}

static inline void expand_reg(const struct site_reg *reg, const uint8_t *record,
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

static inline void expand_regular(const struct block *block, const struct site *site,
                                  const uint8_t *record, struct s390_regs *regs,
                                  struct draft *draft)
{
    struct event_insn *insn = &draft->event.insn;
    for (unsigned i = 0; i < site->span_count; i++) {
        const struct site_span *span = &block->spans[site->first_span + i];
        uint64_t address = span->displacement + (span->base ? regs->gr[span->base] : 0) +
                           (span->index ? regs->gr[span->index] : 0);
        draft->spans[i] = (struct event_span){s390_wrap(regs, address), span->length, span->access,
                                              .data = {record + span->offset, span->length}};
    }
    if (site->branch) {
        site->branch->address = regs->pc;
        site->branch->next = regs->pc + site->length;
    }
    regs->pc += site->length;
    insn->flags = site->branch && s390_resolve_branch(site->branch, regs, NULL) == S390_TAKEN
                      ? EVENT_TAKEN
                      : 0;
    for (unsigned i = 0; i < site->reg_count; i++)
        expand_reg(&block->regs[site->first_reg + i], record, regs, &draft->regs[i]);
    if (site->cc != NOT_RECORDED)
        s390_set_cc(regs, s390_recorded_cc(record[site->cc]));
    draft->event.reg_count = site->reg_count;
    draft->event.span_count = site->span_count;
    memcpy(insn->bytes, site->bytes, S390_MAX_LENGTH);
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
    if (!block->sites)
        make_sites(expander, cache, block);
    return (block->count || block->is_gate) && block->record_size <= log.size ? block : NULL;
}

/* The thread has come back from quiet code. */
static bool pass_gate(struct expander *expander, const struct block *gate, const uint8_t *record)
{
    struct s390_regs *regs = &expander->regs;
    const struct event *insn = &expander->draft.event;
    struct draft draft;
    s390_read_gate(record, regs);
    regs->pc = gate->address;
    draft_start(&draft, EVENT_STATE, insn->pid, insn->tid, regs->pc);
    draft_add_general(&draft, regs);
    return expander->next->put(expander->next, &draft.event);
}

static bool contradict(struct expander *expander)
{
    expander->contradiction = expander->regs.pc ? expander->regs.pc : 1;
    return false;
}

static bool expand(struct expander *expander, struct cache *cache, const struct event *event)
{
    struct s390_regs *regs = &expander->regs;
    struct draft *draft = &expander->draft;
    struct bytes log = event->burst.log;
    struct event call;
    regs->mask = event->burst.psw_mask;
    regs->pc = event->pc;
    event_apply_regs(event, regs);
    draft_start(draft, EVENT_INSN, event->pid, event->tid, 0);
    draft->event.insn = (struct event_insn){.seq = event->burst.seq - 1,
                                            .amode = (uint8_t)s390_amode(regs),
                                            .space_mode = (uint8_t)s390_space_mode(regs)};
    for (uint64_t left = event->burst.count; left;) {
        const struct block *block = next_block(expander, cache, log);
        long tail = 0;
        if (!block)
            return contradict(expander);
        if (block->is_gate && !pass_gate(expander, block, log.data))
            return false;
        for (const struct site *site = block->sites; left && site < block->sites + block->count;
             site++, left--) {
            struct bytes record = {log.data + site->offset, log.size - site->offset};
            draft->event.pc = regs->pc;
            draft->event.insn.seq++;
            if (site->is_regular)
                expand_regular(block, site, log.data, regs, draft);
            else if (block->is_svc)
                tail = expand_svc(site->member, log, regs, draft, &call);
            else
                tail = expand_member(site->member, record, regs, draft, expander->spare);
            if (tail < 0)
                return contradict(expander);
            if (!expander->next->put(expander->next, &draft->event))
                return false;
        }
        if (block->is_svc && !expander->next->put(expander->next, &call))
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
