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

/*
 * What the functions below share. Together they do what model_write does. The last three fields are
 * the model's, which are held here to stay in registers.
 */
struct writing {
    struct recorder *recorder;
    struct model_thread *thread;
    struct plan_run *run;
    struct site *site;

    uint64_t hits;
    struct site *last;
    unsigned cc;
};

HOT void take_state(struct writing *self)
{
    self->hits = self->recorder->model.run;
    self->last = self->thread->last;
    self->cc = self->thread->state.cc;
}

HOT void give_state(const struct writing *self)
{
    self->recorder->model.run = self->hits;
    self->thread->last = self->last;
    self->thread->state.cc = (uint8_t)self->cc;
}

#define COLD static __attribute__((noinline, cold))

COLD void miss_number(struct model *model, uint64_t hits, uint64_t value, uint64_t guess)
{
    model->run = hits;
    code_number(model, true, value, guess);
}

COLD void miss_piece(struct model *model, uint64_t hits, const uint8_t *data, unsigned size)
{
    model->run = hits;
    code_hit(model, true, false);
    codec_fixed(&model->values, (uint8_t *)data, size);
}

/* Returns the new number of hits, since the site may be the second guess. */
COLD uint64_t miss_site(struct model *model, uint64_t hits, struct site *site)
{
    model->run = hits;
    code_site(model, true, site);
    return model->run;
}

HOT void write_number(struct writing *self, uint64_t value, uint64_t guess)
{
    if (value == guess) {
        self->hits++;
        return;
    }
    miss_number(&self->recorder->model, self->hits, value, guess);
    self->hits = 0;
}

/* Returns the data. */
HOT uint64_t write_piece(struct writing *self, const uint8_t *data, unsigned size, uint64_t guess)
{
    uint64_t value = load_exactly(data, size);
    if ((value ^ guess) << (64 - 8 * size)) {
        miss_piece(&self->recorder->model, self->hits, data, size);
        self->hits = 0;
    } else {
        self->hits++;
    }
    return value;
}

HOT void write_site(struct writing *self)
{
    if (self->last->successors[self->cc] == self->site) {
        self->hits++;
        return;
    }
    give_state(self);
    self->hits = miss_site(&self->recorder->model, self->hits, self->site);
}

HOT uint64_t term_value(const struct writing *self, const struct shape_term *term,
                        const uint64_t *data)
{
    uint64_t word =
        data && term->is_data ? *data : s390_load8(self->thread->state.file + term->offset);
    return (uint64_t)((int64_t)(word << term->left) >> term->right) & term->mask;
}

/* `data` is that of the storage operand, if there is one, at the left of a doubleword. */
HOT uint64_t guess_of(const struct writing *self, const struct formula *formula,
                      const uint64_t *data, uint64_t old)
{
    const struct site_shape *shape = &self->site->shape;
    return combine(formula, term_value(self, &shape->a, data), term_value(self, &shape->b, data),
                   old);
}

HOT void write_result(struct writing *self, const uint64_t *data)
{
    unsigned before = self->site->shape.inputs_before;
    struct site_reg *reg = &self->site->regs[before];
    uint8_t *old = self->thread->state.file + reg->offset;
    uint64_t value = self->run->regs.gr[reg->reg];
    self->hits += before;
    write_number(self, value, guess_of(self, &reg->value, data, s390_load8(old)));
    learn(&reg->value, value);
    s390_store8(old, value);
}

/* The span is copied with its size, so that the compiler knows it. */
HOT struct event_span sized_span(const struct writing *self, unsigned size)
{
    struct event_span span = self->run->builder.spans[0];
    span.data.size = size;
    self->recorder->operands += size;
    return span;
}

HOT void write_fetch(struct writing *self, unsigned size)
{
    struct event_span span = sized_span(self, size);
    uint8_t *known = stored_at(&self->recorder->model, span.address);
    if (!memory_notes_agree(&self->recorder->memory, &span))
        memory_notes_check(&self->recorder->memory, &self->run->builder.event,
                           self->run->builder.spans);
    self->hits++;
    uint64_t data = write_piece(self, span.data.data, size, load_exactly(known, size));
    memcpy(known, span.data.data, size);
    data <<= 64 - 8 * size;
    if (self->site->shape.has_result)
        write_result(self, &data);
    self->hits += self->site->shape.inputs_after;
}

HOT void write_store(struct writing *self, unsigned size)
{
    struct event_span span = sized_span(self, size);
    struct formula *formula = &site_spans(self->site)->data;
    uint8_t *known = stored_at(&self->recorder->model, span.address);
    uint64_t old = load_exactly(known, size);
    if (!memory_notes_take(&self->recorder->memory, &span))
        memory_notes_store(&self->recorder->memory, &self->run->builder.event,
                           self->run->builder.spans);
    self->hits += 1U + self->site->shape.inputs_after;
    uint64_t guess = guess_of(self, formula, &(uint64_t){old << (64 - 8 * size)}, old);
    learn(formula, write_piece(self, span.data.data, size, guess));
    memcpy(known, span.data.data, size);
}

/* LMG's results are its data, and STMG's data are its inputs, so neither can be guessed wrongly. */
HOT void write_multiple(struct writing *self, bool fetches)
{
    struct event_span span = sized_span(self, self->site->data_size);
    uint8_t *known = stored_at(&self->recorder->model, span.address);
    uint8_t *file = self->thread->state.file + self->site->shape.a.offset;
    memory_notes_follow_insn(&self->recorder->memory, &self->run->builder.event);
    self->hits++;
    for (size_t at = 0; at < span.data.size; at += 8) {
        if (fetches) {
            write_piece(self, span.data.data + at, 8, s390_load8(known + at));
            memcpy(file + at, span.data.data + at, 8);
        }
        memcpy(known + at, span.data.data + at, 8);
    }
    self->hits += self->site->reg_count + (fetches ? 0 : span.data.size / 8);
}

HOT void write_branch(struct writing *self, bool is_call)
{
    uint64_t next = self->thread->state.pc = self->run->regs.pc;
    if (is_call)
        write_result(self, NULL);
    self->hits += self->site->shape.inputs_after;
    if (!is_call) {
        write_number(self, next, guess_of(self, site_next(self->site), NULL, 0));
        learn(site_next(self->site), next);
    }
    const struct chunk *chunk = &self->recorder->chunk;
    open_calls_follow_branch(&self->thread->calls, &self->thread->state, self->site,
                             chunk->before + chunk->count + 1);
}

HOT void write_shape(struct writing *self)
{
    struct site *site = self->site;
    write_site(self);
    // clang-format off
    switch (site->shape.kind) {
    case SHAPE_RESULT:          write_result(self, NULL); __attribute__((fallthrough));
    case SHAPE_INPUTS:          self->hits += site->shape.inputs_after; break;
    case SHAPE_CALL:            write_branch(self, true); break;
    case SHAPE_COMPUTED_BRANCH: write_branch(self, false); break;
    case SHAPE_FETCH:           write_fetch(self, 1); break;
    case SHAPE_FETCH + 1:       write_fetch(self, 2); break;
    case SHAPE_FETCH + 2:       write_fetch(self, 4); break;
    case SHAPE_FETCH + 3:       write_fetch(self, 8); break;
    case SHAPE_STORE:           write_store(self, 1); break;
    case SHAPE_STORE + 1:       write_store(self, 2); break;
    case SHAPE_STORE + 2:       write_store(self, 4); break;
    case SHAPE_STORE + 3:       write_store(self, 8); break;
    case SHAPE_LOAD_MULTIPLE:   write_multiple(self, true); break;
    default:                    write_multiple(self, false); break;
    }
    // clang-format on
    unsigned cc = s390_cc(&self->run->regs);
    write_number(self, cc, site->sets_cc ? site->cc : self->cc);
    site->cc = (uint8_t)(self->cc = cc);
    self->last = site;
    site->count++;
    self->recorder->chunk.count++;
}

/* How many instructions can be written before one that begins a sample or ends the chunk. */
static size_t room_of(const struct recorder *recorder)
{
    size_t to_sample = -recorder->chunk.count % SAMPLE_INTERVAL;
    size_t to_end = recorder->options.chunk_size - recorder->chunk.count - 1;
    return to_sample < to_end ? to_sample : to_end;
}

/* Returns NULL at the end of the room, or else a plan that has been applied but not written. */
HOT struct plan *write_known(struct recorder *recorder, struct plan_run *run, bool *is_taken)
{
    size_t room = room_of(recorder);
    const struct plan *end = (size_t)(run->end - run->next) < room ? run->end : run->next + room;
    struct writing self = {recorder, recorder->model.thread, .run = run};
    struct plan *unknown = NULL;
    take_state(&self);
    while (run->next < end && run->next->kind != PLAN_IRREGULAR) {
        struct plan *plan = plan_take(run);
        if (plan->span_count)
            plan_find_spans(plan, run);
        uint64_t pc = run->regs.pc;
        *is_taken = plan_apply(plan, run);
        self.site = plan->memos[*is_taken];
        if (!self.site || plan->memo_version != recorder->sites_version || !self.site->count ||
            self.site->shape.kind == SHAPE_OTHER) {
            run->builder.event.pc = self.thread->state.pc = pc;
            run->builder.event.span_count = plan->span_count;
            unknown = plan;
            break;
        }
        write_shape(&self);
    }
    give_state(&self);
    if (!unknown)
        self.thread->state.pc = run->regs.pc;
    return unknown;
}

static bool put_plans(struct plan_sink *sink, struct plan_run *run)
{
    struct recorder *recorder =
        (struct recorder *)((char *)sink - offsetof(struct recorder, plans));
    if (run->is_new || !recorder->is_in_step)
        check_step(recorder, run);
    run->is_new = false;
    while (run->next < run->end && run->next->kind != PLAN_IRREGULAR) {
        bool is_taken = false;
        bool is_quick = recorder->is_in_step && room_of(recorder);
        struct plan *plan = is_quick ? write_known(recorder, run, &is_taken) : plan_take(run);
        if (!is_quick) {
            plan_find_spans(plan, run);
            is_taken = plan_apply(plan, run);
        }
        if (plan && !put_event(recorder, plan, run, is_taken, is_quick))
            return false;
        if ((recorder->is_full || recorder->operands > FULL_OPERANDS) &&
            !recorder_end_chunk(recorder))
            return false;
    }
    return true;
}

struct plan_sink *recorder_plan_sink(struct recorder *recorder)
{
    recorder->plans.put = put_plans;
    return &recorder->plans;
}
