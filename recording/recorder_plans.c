/*
 * The recorder's short cut for regular instructions. The first execution of one in a chunk goes the
 * usual way, as an event, and its plan remembers the site. After that the site need not be looked
 * for, and if it has one of the simple shapes of site_shape.h, no event is made either. As long as
 * the model has the same general registers as the expander, addresses and inputs are certain to be
 * predicted rightly, so only fetched data and results are compared.
 */
#include "event/blocks.h"
#include "recording/shape_writing.h"

static bool is_in_step(const struct recorder *recorder, const struct plan_run *run)
{
    const struct model_thread *thread = recorder->model.thread;
    const struct event *event = &run->builder.event;
    if (!thread || !thread->last || thread->state.tid != event->tid ||
        thread->state.amode != event->insn.amode || !(thread->state.knows >> KNOWS_CC & 1) ||
        thread->state.cc != s390_cc(&run->regs))
        return false;
    for (unsigned reg = 0; reg < 16; reg++)
        if (s390_load8(thread->state.file + file_offset(reg)) != run->regs.gr[reg])
            return false;
    return true;
}

static void check_step(struct recorder *recorder, const struct plan_run *run)
{
    recorder->is_in_step = is_in_step(recorder, run);
    image_select(&recorder->memory.image, run->builder.event.pid);
}

/* For a plan that has been applied. It may skip the search for its site if `is_quick`. */
static __attribute__((noinline)) bool put_event(struct recorder *recorder, struct plan *plan,
                                                struct plan_run *run, bool is_taken, bool is_quick)
{
    uint32_t version = recorder->sites_version;
    struct site *site = plan->memo_version == version ? plan->memos[is_taken] : NULL;
    plan_describe(plan, run, is_taken);
    if (is_quick && site && site->count) {
        memory_notes_follow_insn(&recorder->memory, &run->builder.event);
        model_write(&recorder->model, site, &run->builder.event);
        recorder_count(recorder, site);
        return true;
    }
    if (!recorder->sink.put(&recorder->sink, &run->builder.event))
        return false;
    check_step(recorder, run);
    if (plan->memo_version != version)
        plan->memos[0] = plan->memos[1] = NULL;
    plan->memo_version = version;
    if (!site && version == recorder->sites_version) {
        site_find_shape(recorder->last_site, plan, run->address_mask);
        plan->memos[is_taken] = recorder->last_site;
    }
    return true;
}

/* How many instructions can be written before one that begins a sample or ends the chunk. */
static size_t room_of(const struct recorder *recorder)
{
    size_t to_sample = -recorder->chunk.count % SAMPLE_INTERVAL;
    size_t to_end = recorder->options.chunk_size - recorder->chunk.count - 1;
    return to_sample < to_end ? to_sample : to_end;
}

static bool is_full(const struct recorder *recorder)
{
    return recorder->is_full || recorder->operands > FULL_OPERANDS;
}

/* Writes the site of this execution, and returns it. NULL if it has to go the usual way. */
HOT struct site *write_site(struct writing *self, const struct plan *plan, bool is_taken)
{
    struct site *site = plan->memos[is_taken];
    if (!site || plan->memo_version != self->recorder->sites_version ||
        site->shape.kind == SHAPE_OTHER)
        return NULL;
    if (__builtin_expect(self->last->successors[self->cc] == site, true)) {
        self->hits++;
        return site;
    }
    if (!site->count)
        return NULL;
    give_state(self);
    self->hits = miss_site(&self->recorder->model, self->hits, site);
    return site;
}

/* A regular plan that has to go the usual way. It is still the run's next. */
struct leftover {
    struct plan *plan;
    bool is_applied, is_taken; /* a branch is applied to find out which site it has */
};

/* False if that has left the plan over. */
HOT bool write_plan(struct writing *self, struct plan *plan, struct leftover *leftover)
{
    struct site *site;
    if (plan->kind == PLAN_JUMP) {
        if (!(site = write_site(self, plan, plan->condition & s390_cc_bit(self->cc))))
            return false;
        self->pc = site->next;
        self->hits += 1U + site->shape.inputs_after;
    } else if (plan->kind == PLAN_BRANCH) {
        give_position(self);
        leftover->is_taken = plan_apply(plan, self->run);
        if (!(site = write_site(self, plan, leftover->is_taken))) {
            leftover->is_applied = true;
            return false;
        }
        write_branch(self, site);
    } else {
        if (plan->kind == PLAN_IRREGULAR)
            return false;
        if (plan->kind != PLAN_PLAIN)
            plan = plan_choose(plan, self->record, self->cc);
        if (!(site = write_site(self, plan, false)))
            return false;
        write_plain(self, plan, site);
    }
    self->last = site;
    site->count++;
    self->recorder->chunk.count++;
    return true;
}

/* Goes on, from block to block, until it meets a plan that it cannot write or has used the room. */
static __attribute__((noinline)) struct leftover write_known(struct recorder *recorder,
                                                             struct plan_run *run)
{
    struct leftover leftover = {0};
    struct writing self = {recorder, recorder->model.thread, .run = run};
    size_t room = room_of(recorder);
    take_state(&self);
    do {
        struct plan *plan = run->next;
        const struct plan *end = (size_t)(run->end - plan) < room ? run->end : plan + room;
        room -= (size_t)(end - plan);
        self.record = run->record;
        while (plan < end && write_plan(&self, plan, &leftover))
            plan++;
        run->next = plan;
        leftover.plan = plan < end && plan->kind != PLAN_IRREGULAR ? plan : NULL;
    } while (run->next == run->end && !is_full(recorder) && blocks_go_on(run, self.pc));
    give_state(&self);
    self.thread->state.pc = self.pc;
    if (!leftover.is_applied)
        give_position(&self);
    return leftover;
}

static bool put_plans(struct plan_sink *sink, struct plan_run *run)
{
    struct recorder *recorder =
        (struct recorder *)((char *)sink - offsetof(struct recorder, plans));
    if (run->is_new || !recorder->is_in_step)
        check_step(recorder, run);
    run->is_new = false;
    while (run->next < run->end && run->next->kind != PLAN_IRREGULAR) {
        bool is_quick = recorder->is_in_step && room_of(recorder);
        struct leftover left =
            is_quick ? write_known(recorder, run) : (struct leftover){.plan = run->next};
        struct plan *plan = left.plan ? plan_take(run) : NULL;
        if (plan && left.is_applied) {
            run->builder.event.pc = recorder->model.thread->state.pc;
            run->builder.event.span_count = 0;
        } else if (plan) {
            plan_find_spans(plan, run);
            left.is_taken = plan_apply(plan, run);
        }
        if (plan && !put_event(recorder, plan, run, left.is_taken, is_quick))
            return false;
        if (is_full(recorder) && !recorder_end_chunk(recorder))
            return false;
    }
    return true;
}

struct plan_sink *recorder_plan_sink(struct recorder *recorder)
{
    recorder->plans.put = put_plans;
    return &recorder->plans;
}
