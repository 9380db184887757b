/*
 * The recorder's short cut for regular instructions. The first execution of one in a chunk goes the
 * usual way, as an event, and its plan remembers the site. After that the site need not be looked
 * for, and if it has one of the simple shapes of site_shape.h, no event is made either. As long as
 * the model has the same general registers as the expander, addresses and inputs are certain to be
 * predicted rightly, so only fetched data and results are compared.
 */
#include "recording/model_coding.h"
#include "recording/recorder_state.h"
#include "recording/site_shape.h"

static bool is_in_step(const struct recorder *recorder, const struct plan_run *run)
{
    const struct model_thread *thread = recorder->model.thread;
    const struct event *event = &run->builder.event;
    if (!thread || !thread->last || thread->state.tid != event->tid ||
        thread->state.amode != event->insn.amode || !(thread->state.knows >> KNOWS_CC & 1))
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

static bool put_as_event(struct recorder *recorder, struct plan *plan, struct plan_run *run,
                         bool is_taken)
{
    uint32_t version = recorder->sites_version;
    bool is_known = plan->memo_version == version && plan->memos[is_taken];
    plan_describe(plan, run, is_taken);
    if (!recorder->sink.put(&recorder->sink, &run->builder.event))
        return false;
    check_step(recorder, run);
    if (plan->memo_version != version)
        plan->memos[0] = plan->memos[1] = NULL;
    plan->memo_version = version;
    if (!is_known && version == recorder->sites_version) {
        site_find_shape(recorder->last_site, plan, run->address_mask);
        plan->memos[is_taken] = recorder->last_site;
    }
    return true;
}

static __attribute__((noinline)) void write_event(struct recorder *recorder, struct site *site,
                                                  const struct plan *plan, struct plan_run *run)
{
    plan_describe(plan, run, site->flags & EVENT_TAKEN);
    memory_notes_follow_insn(&recorder->memory, &run->builder.event);
    model_write(&recorder->model, site, &run->builder.event);
}

/* What the functions below share. Together they do what model_write does. */
struct writing {
    struct recorder *recorder;
    struct model *model;
    struct model_thread *thread;
    struct plan_run *run;
    struct site *site;
};

HOT uint64_t term_value(const struct writing *self, const struct shape_term *term, uint64_t data)
{
    uint64_t reg = s390_load8(self->thread->state.file + term->offset);
    return (uint64_t)((int64_t)((term->is_data ? data : reg) << term->left) >> term->right) &
           term->mask;
}

/* `data` is that of the storage operand, at the left of a doubleword. */
HOT uint64_t guess_of(const struct writing *self, const struct formula *formula, uint64_t data,
                      uint64_t old)
{
    const struct site_shape *shape = &self->site->shape;
    return combine(formula, term_value(self, &shape->a, data), term_value(self, &shape->b, data),
                   old);
}

HOT void write_site(const struct writing *self)
{
    if (self->thread->last->successors[self->thread->state.cc] == self->site)
        self->model->run++;
    else
        code_site(self->model, true, self->site);
}

HOT void write_result(const struct writing *self, uint64_t data)
{
    const struct site_shape *shape = &self->site->shape;
    struct site_reg *reg = &self->site->regs[shape->inputs_before];
    uint8_t *old = self->thread->state.file + reg->offset;
    uint64_t value = self->run->regs.gr[reg->reg];
    self->model->run += shape->inputs_before;
    code_number(self->model, true, value, guess_of(self, &reg->value, data, s390_load8(old)));
    learn(&reg->value, value);
    s390_store8(old, value);
}

/* The span is copied with its size, so that the compiler knows it. */
HOT struct event_span sized_span(const struct writing *self, unsigned size)
{
    struct event_span span = self->run->builder.spans[0];
    span.data.size = size;
    return span;
}

HOT void write_fetch(const struct writing *self, unsigned size)
{
    struct event_span span = sized_span(self, size);
    uint8_t *known = stored_at(self->model, span.address);
    if (!memory_notes_agree(&self->recorder->memory, &span))
        memory_notes_check(&self->recorder->memory, &self->run->builder.event,
                           self->run->builder.spans);
    write_site(self);
    self->model->run++;
    uint64_t data =
        code_piece(self->model, true, (uint8_t *)span.data.data, size, load_exactly(known, size));
    memcpy(known, span.data.data, size);
    if (self->site->shape.has_result)
        write_result(self, data << (64 - 8 * size));
    self->model->run += self->site->shape.inputs_after;
}

HOT void write_store(const struct writing *self, unsigned size)
{
    struct event_span span = sized_span(self, size);
    struct formula *formula = &site_spans(self->site)->data;
    uint8_t *known = stored_at(self->model, span.address);
    uint64_t old = load_exactly(known, size);
    if (!memory_notes_take(&self->recorder->memory, &span))
        memory_notes_store(&self->recorder->memory, &self->run->builder.event,
                           self->run->builder.spans);
    write_site(self);
    self->model->run += 1U + self->site->shape.inputs_after;
    uint64_t guess = guess_of(self, formula, old << (64 - 8 * size), old);
    learn(formula, code_piece(self->model, true, (uint8_t *)span.data.data, size, guess));
    memcpy(known, span.data.data, size);
}

/* LMG's results are its data, and STMG's data are its inputs, so neither can be guessed wrongly. */
HOT void write_multiple(const struct writing *self, bool fetches)
{
    const struct event_span *span = self->run->builder.spans;
    uint8_t *known = stored_at(self->model, span->address);
    uint8_t *data = (uint8_t *)span->data.data;
    unsigned count = (unsigned)span->data.size / 8;
    memory_notes_follow_insn(&self->recorder->memory, &self->run->builder.event);
    write_site(self);
    self->model->run++;
    for (unsigned i = 0; i < count; i++) {
        if (fetches) {
            code_piece(self->model, true, data + 8 * i, 8, s390_load8(known + 8 * i));
            memcpy(self->thread->state.file + self->site->shape.a.offset + 8 * i, data + 8 * i, 8);
        }
        memcpy(known + 8 * i, data + 8 * i, 8);
    }
    self->model->run += self->site->reg_count + (fetches ? 0 : count);
}

HOT void write_without_storage(const struct writing *self, enum shape_kind kind)
{
    struct site *site = self->site;
    write_site(self);
    if (kind == SHAPE_RESULT)
        write_result(self, 0);
    self->model->run += site->shape.inputs_after;
    if (kind == SHAPE_COMPUTED_BRANCH) {
        code_number(self->model, true, self->run->regs.pc, guess_of(self, site_next(site), 0, 0));
        learn(site_next(site), self->run->regs.pc);
    }
}

HOT void write_known(const struct writing *self, const struct plan *plan)
{
    // clang-format off
    switch (self->site->shape.kind) {
    case SHAPE_INPUTS:          write_without_storage(self, SHAPE_INPUTS); break;
    case SHAPE_RESULT:          write_without_storage(self, SHAPE_RESULT); break;
    case SHAPE_COMPUTED_BRANCH: write_without_storage(self, SHAPE_COMPUTED_BRANCH); break;
    case SHAPE_FETCH:           write_fetch(self, 1); break;
    case SHAPE_FETCH + 1:       write_fetch(self, 2); break;
    case SHAPE_FETCH + 2:       write_fetch(self, 4); break;
    case SHAPE_FETCH + 3:       write_fetch(self, 8); break;
    case SHAPE_STORE:           write_store(self, 1); break;
    case SHAPE_STORE + 1:       write_store(self, 2); break;
    case SHAPE_STORE + 2:       write_store(self, 4); break;
    case SHAPE_STORE + 3:       write_store(self, 8); break;
    case SHAPE_LOAD_MULTIPLE:   write_multiple(self, true); break;
    case SHAPE_STORE_MULTIPLE:  write_multiple(self, false); break;
    default:                    write_event(self->recorder, self->site, plan, self->run); return;
    }
    // clang-format on
    code_ending(self->model, self->thread, true, self->site, self->run->regs.pc,
                s390_cc(&self->run->regs));
}

static bool put_plans(struct plan_sink *sink, struct plan_run *run)
{
    struct recorder *recorder =
        (struct recorder *)((char *)sink - offsetof(struct recorder, plans));
    if (run->is_new || !recorder->is_in_step)
        check_step(recorder, run);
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
        write_known(
            &(struct writing){recorder, &recorder->model, recorder->model.thread, run, site}, plan);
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
