/*
 * The recorder's short cut for regular instructions. The first execution of one in a chunk goes the
 * usual way, as an event, and its plan remembers the site. After that no event is made. As long as
 * the model has the same general registers as the expander, addresses and inputs are certain to be
 * predicted rightly, so only fetched data and results are compared.
 */
#include "recording/model_coding.h"
#include "recording/recorder_state.h"

static bool is_in_step(const struct model_thread *thread, const struct plan_run *run)
{
    if (!thread || thread->state.tid != run->builder.event.tid)
        return false;
    for (unsigned reg = 0; reg < 16; reg++)
        if (s390_load8(thread->state.file + file_offset(reg)) != run->regs.gr[reg])
            return false;
    return true;
}

static bool is_register(struct term term, unsigned reg)
{
    return reg ? term.source == TERM_FILE && term.size == 8 && term.offset == file_offset(reg)
               : !term.size;
}

static bool suits_short_cut(const struct site *site, const struct plan *plan, uint64_t address_mask)
{
    for (unsigned i = 0; i < site->reg_count; i++)
        if (site->regs[i].reg >= S390_AR)
            return false;
    for (unsigned i = 0; i < site->span_count; i++) {
        const struct formula *address = &site_spans(site)[i].address;
        const struct plan_span *span = &plan->spans[i];
        if (address->operation != FORMULA_SUM || address->constant != span->displacement ||
            address->mask != address_mask || address->rotation || address->keeps ||
            !is_register(address->a, span->index) || !is_register(address->b, span->base))
            return false;
    }
    return true;
}

static bool put_as_event(struct recorder *recorder, struct plan *plan, struct plan_run *run,
                         bool is_taken)
{
    uint32_t version = recorder->sites_version;
    bool is_known = plan->memo_version == version && plan->memos[is_taken];
    plan_describe(plan, run, is_taken);
    if (!recorder->sink.put(&recorder->sink, &run->builder.event))
        return false;
    recorder->is_in_step = is_in_step(recorder->model.thread, run);
    if (plan->memo_version != version)
        plan->memos[0] = plan->memos[1] = NULL;
    plan->memo_version = version;
    if (!is_known && version == recorder->sites_version &&
        suits_short_cut(recorder->last_site, plan, run->address_mask))
        plan->memos[is_taken] = recorder->last_site;
    return true;
}

/* As model_write. */
HOT void write_known(struct model *model, struct site *site, const struct plan_run *run)
{
    struct recorded_thread *thread = &model->thread->state;
    const struct site_reg *end = site->regs + site->reg_count;
    struct pass pass = {model, {NULL, thread->file, model->storage, model->storage}};
    const struct site *last = model->thread->last;
    if (last && last->successors[thread->cc] == site)
        model->run++;
    else
        code_site(model, true, site);
    for (unsigned i = 0; i < site->span_count; i++) {
        model->run++;
        code_fetch(&pass, true, i, &run->builder.spans[i]);
    }
    for (struct site_reg *reg = site->regs; reg < end; reg++) {
        if (reg->written)
            code_guessed(&pass, true, &reg->value, run->regs.gr[reg->reg],
                         s390_load8(thread->file + reg->offset));
        else
            model->run++;
    }
    code_stores(&pass, true, site, run->builder.spans);
    code_outcome(&pass, true, site, run->regs.pc, s390_cc(&run->regs));
    for (const struct site_reg *reg = site->regs; reg < end; reg++)
        s390_store8(thread->file + reg->offset, run->regs.gr[reg->reg]);
    recorded_follow_site(thread, site, thread->pc);
}

static bool put_plans(struct plan_sink *sink, struct plan_run *run)
{
    struct recorder *recorder =
        (struct recorder *)((char *)sink - offsetof(struct recorder, plans));
    if (run->is_new || !recorder->is_in_step)
        recorder->is_in_step = is_in_step(recorder->model.thread, run);
    run->is_new = false;
    while (run->next < run->end && run->next->kind != PLAN_IRREGULAR) {
        struct plan *plan = plan_take(run);
        plan_find_spans(plan, run);
        bool is_taken = plan_apply(plan, run);
        struct site *site = plan->memos[is_taken];
        if (!site || plan->memo_version != recorder->sites_version || !site->count ||
            !recorder->is_in_step || recorder->chunk.count % SAMPLE_INTERVAL == 0) {
            if (!put_as_event(recorder, plan, run, is_taken))
                return false;
            continue;
        }
        if (plan->span_count)
            recorder_follow_storage(recorder, &run->builder.event);
        write_known(&recorder->model, site, run);
        recorder_count(recorder, site);
        if (recorder->is_full && !recorder_end_chunk(recorder))
            return false;
    }
    return true;
}

struct plan_sink *recorder_plan_sink(struct recorder *recorder)
{
    recorder->plans.put = put_plans;
    return &recorder->plans;
}
