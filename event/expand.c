#include "event/expand.h"

#include "event/expand_private.h"

struct expander {
    struct sink sink;
    struct sink *next;
    struct expander_options options;
    struct known_blocks known;
    uint64_t contradiction;
    struct plan_run run;
    struct event call; /* of the last SVC */
    uint8_t spare[S390_CAPTURE_STRING];
};

uint64_t burst_check(const struct s390_regs *regs)
{
    uint64_t sum = regs->pc << 2 | s390_cc(regs);
    for (unsigned i = 0; i < 16; i++)
        sum = (sum * 0x100000001b3 + regs->gr[i]) * 0x100000001b3 + regs->ar[i];
    return sum;
}

/* The thread has come back from unlogged code. */
static bool pass_gate(struct expander *expander, const struct known_block *gate,
                      const uint8_t *record, bool tells_gap)
{
    struct s390_regs *regs = &expander->run.regs;
    const struct event *insn = &expander->run.builder.event;
    struct event_builder builder;
    s390_read_gate(record, regs);
    regs->pc = gate->address;
    expander->run.is_new = true;
    builder_start(&builder, EVENT_STATE, insn->pid, insn->tid, regs->pc);
    builder_add_general(&builder, regs);
    struct event gap = {EVENT_MEMORY, .pid = insn->pid, .memory.change = MEMORY_GAP};
    return (!tells_gap || expander->next->put(expander->next, &gap)) &&
           expander->next->put(expander->next, &builder.event);
}

/* Each of these two moves the run on to its end, or to an irregular plan. */
static void skip_regular(struct plan_run *run)
{
    while (run->next < run->end && run->next->kind != PLAN_IRREGULAR)
        plan_apply(plan_take(run), run);
}

static bool put_regular(struct plan_run *run, struct sink *next)
{
    while (run->next < run->end && run->next->kind != PLAN_IRREGULAR) {
        const struct plan *plan = plan_take(run);
        plan_find_spans(plan, run);
        plan_describe(plan, run, plan_apply(plan, run));
        run->builder.event.insn.seq++;
        if (!next->put(next, &run->builder.event))
            return false;
    }
    return true;
}

/* Returns the size of its tail, or -1. */
static long read_irregular(struct expander *expander, const struct known_block *block,
                           struct bytes log)
{
    struct plan_run *run = &expander->run;
    const struct plan *plan = run->next++;
    struct bytes record = {log.data + plan->offset, log.size - plan->offset};
    run->builder.event.pc = run->regs.pc;
    run->builder.event.insn.seq++;
    return block->is_svc
               ? expand_svc(plan->block_insn, log, &run->regs, &run->builder, &expander->call)
               : expand_irregular(plan->block_insn, record, &run->regs, &run->builder,
                                  expander->spare);
}

/* Goes through the run's plans, and takes their record off the log. A plan_sink may go further. */
static enum expansion expand_block(struct expander *expander, struct bytes *log, bool is_wanted)
{
    struct plan_run *run = &expander->run;
    struct plan_sink *plans = expander->options.plans;
    size_t tails = 0;
    for (;;) {
        uint64_t before = run->left + (uint64_t)(run->end - run->next);
        if (!is_wanted)
            skip_regular(run);
        else if (!(plans ? plans->put(plans, run) : put_regular(run, expander->next)))
            return EXPANSION_REFUSED;
        if (!is_wanted || plans) {
            uint64_t passed = before - run->left - (uint64_t)(run->end - run->next);
            run->builder.event.insn.seq += passed;
            *expander->options.unseen += passed;
        }
        if (run->next == run->end)
            break;
        long tail = read_irregular(expander, run->block, *log);
        if (tail < 0)
            return EXPANSION_CONTRADICTED;
        tails += (size_t)tail;
        if (!is_wanted)
            ++*expander->options.unseen;
        else if (!expander->next->put(expander->next, &run->builder.event))
            return EXPANSION_REFUSED;
    }
    size_t size = (size_t)(run->record - log->data) + run->block->record_size + tails;
    *log = (struct bytes){log->data + size, log->size - size};
    return EXPANSION_DONE;
}

static void begin_run(struct plan_run *run, const struct event *event)
{
    struct s390_regs *regs = &run->regs;
    regs->mask = event->burst.psw_mask;
    regs->pc = event->pc;
    event_apply_regs(event, regs);
    run->is_new = true;
    run->address_mask = s390_wrap(regs, UINT64_MAX);
    builder_start(&run->builder, EVENT_INSN, event->pid, event->tid, 0);
    run->builder.event.insn = (struct event_insn){.seq = event->burst.seq - 1,
                                                  .amode = (uint8_t)s390_amode(regs),
                                                  .space_mode = (uint8_t)s390_space_mode(regs)};
}

static enum expansion expand(struct expander *expander, struct known_cache *cache,
                             const struct event *event)
{
    struct plan_run *run = &expander->run;
    struct bytes log = event->burst.log;
    struct bytes stores = event->burst.stores;
    begin_run(run, event);
    run->cache = cache;
    run->log_end = log.data + log.size;
    for (run->left = event->burst.count; run->left;) {
        const struct known_block *block = blocks_next(&expander->known, cache, log);
        if (!block || (block->address != run->regs.pc && !block->is_gate))
            return EXPANSION_CONTRADICTED;
        if (block->is_gate && !pass_gate(expander, block, log.data, event->burst.tells_gaps))
            return EXPANSION_REFUSED;
        blocks_enter(run, block, log.data);
        run->builder.event.insn.is_far_from_end = run->left >= EVENT_HISTORY;
        enum expansion result = expand_block(expander, &log, run->left < expander->options.kept);
        if (result != EXPANSION_DONE)
            return result;
        if (block->is_svc && !expand_pass_call(&expander->call, &stores,
                                               event->burst.count - run->left, expander->next))
            return EXPANSION_REFUSED;
    }
    return !event->burst.has_check || event->burst.check == burst_check(&run->regs)
               ? EXPANSION_DONE
               : EXPANSION_CONTRADICTED;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct expander *expander = (struct expander *)sink;
    if (event->type != EVENT_BURST)
        return expander->next->put(expander->next, event);
    struct known_cache *cache = blocks_learn(&expander->known, &event->burst);
    if (event->burst.is_last) {
        blocks_forget(&expander->known, cache);
        return true;
    }
    if (event->burst.is_skipped) {
        *expander->options.unseen += event->burst.count;
        return true;
    }
    expander->run.regs.pc = event->pc;
    enum expansion result = event->burst.only_counts
                                ? expand_counts(&expander->known, cache, event, expander->next)
                                : expand(expander, cache, event);
    if (result == EXPANSION_CONTRADICTED)
        expander->contradiction = expander->run.regs.pc ?: 1;
    return result == EXPANSION_DONE;
}

static bool flush(struct sink *sink)
{
    struct expander *expander = (struct expander *)sink;
    return expander->next->flush(expander->next);
}

struct expander *expander_new(struct sink *next, const struct expander_options *options)
{
    struct expander *expander = alloc_zeroed(sizeof *expander);
    expander->sink = (struct sink){put, flush};
    expander->next = next;
    expander->options = options ? *options : (struct expander_options){.kept = UINT64_MAX};
    return expander;
}

void expander_free(struct expander *expander)
{
    blocks_free(&expander->known);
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
