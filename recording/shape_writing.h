/*
 * For recorder_plans.c: what plan_apply and model_write do together, for a site that has a shape.
 * All of it is inlined, but for what is done when a prediction is wrong.
 */
#ifndef T390_RECORDING_SHAPE_WRITING_H
#define T390_RECORDING_SHAPE_WRITING_H

#include "recording/model_coding.h"
#include "recording/recorder_state.h"
#include "recording/site_shape.h"

struct writing {
    struct recorder *recorder;
    struct model_thread *thread;
    struct plan_run *run;

    /* These are the model's and the run's, and are held here to stay in registers. */
    const uint8_t *record;
    uint64_t hits, pc;
    struct site *last;
    unsigned cc;
};

HOT void take_state(struct writing *self)
{
    self->hits = self->recorder->model.run;
    self->last = self->thread->last;
    self->cc = self->thread->state.cc;
    self->pc = self->run->regs.pc;
}

/* To the model. */
HOT void give_state(const struct writing *self)
{
    self->recorder->model.run = self->hits;
    self->thread->last = self->last;
    self->thread->state.cc = (uint8_t)self->cc;
}

/* To the run. */
HOT void give_position(const struct writing *self)
{
    self->run->regs.pc = self->pc;
    s390_set_cc(&self->run->regs, self->cc);
}

#define COLD static __attribute__((noinline, cold, unused))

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
    if (__builtin_expect(value == guess, true)) {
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

HOT uint64_t term_value(const struct writing *self, const struct shape_term *term,
                        const uint64_t *data)
{
    uint64_t word =
        data && term->is_data ? *data : s390_load8(self->thread->state.file + term->offset);
    return (uint64_t)((int64_t)(word << term->left) >> term->right) & term->mask;
}

/* `data` is that of the storage operand, if there is one, at the left of a doubleword. */
HOT uint64_t guess_of(const struct writing *self, const struct site_shape *shape,
                      const uint64_t *data, uint64_t old)
{
    return combine(shape->formula, term_value(self, &shape->a, data),
                   term_value(self, &shape->b, data), old);
}

HOT void write_result(struct writing *self, const struct site_shape *shape, const uint64_t *data,
                      uint64_t value)
{
    uint8_t *old = self->thread->state.file + shape->result;
    self->hits += shape->inputs_before;
    write_number(self, value, guess_of(self, shape, data, s390_load8(old)));
    learn(shape->formula, value);
    s390_store8(old, value);
}

/* The same where the formula has only added two registers, or parts at their right, and a constant.
 */
HOT void write_sum(struct writing *self, const struct site_shape *shape, uint64_t value)
{
    uint8_t *file = self->thread->state.file;
    uint64_t sum = (s390_load8(file + shape->a.offset) & shape->a.mask) +
                   (s390_load8(file + shape->b.offset) & shape->b.mask) + shape->formula->constant;
    self->hits += shape->inputs_before;
    write_number(self, value, merge(shape->formula, sum, s390_load8(file + shape->result)));
    s390_store8(file + shape->result, value);
}

/* Gives the run the result from the record, and returns it. */
HOT uint64_t apply_result(const struct writing *self, const struct plan *plan)
{
    return plan_apply_general(&plan->result, self->record, self->run);
}

/*
 * All registers of a site that has floating-point ones. The model may not know those, so inputs are
 * compared too. The run is not given them: a record has each that its instruction uses.
 */
HOT void write_floats(struct writing *self, const struct plan *plan, const struct site *site,
                      const uint64_t *data)
{
    const struct site_shape *shape = &site->shape;
    uint8_t *file = self->thread->state.file;
    uint64_t guess =
        shape->has_result ? guess_of(self, shape, data, s390_load8(file + shape->result)) : 0;
    const struct plan_reg *logged = plan_regs(plan);
    for (const struct site_reg *reg = site->regs; reg < site->regs + site->reg_count;
         reg++, logged++) {
        uint64_t value = s390_load8(file + reg->offset);
        if (reg->reg >= S390_FR)
            value =
                write_piece(self, self->record + logged->offset, 8, reg->written ? guess : value);
        else if (reg->written)
            write_number(self, value = plan_apply_general(logged, self->record, self->run), guess);
        else
            self->hits++;
        if (reg->written)
            learn(shape->formula, value);
        s390_store8(file + reg->offset, value);
    }
    self->thread->state.knows |= site->reveals;
}

/* For a span that is not all in a page which was used lately, or that contradicts the image. */
COLD void follow_span(struct recorder *recorder, struct plan_run *run, uint64_t pc,
                      const struct plan *plan)
{
    run->regs.pc = pc;
    plan_find_spans(plan, run);
    memory_notes_follow_insn(&recorder->memory, &run->builder.event);
}

/* The size is a constant wherever it can be. */
HOT struct event_span take_span(const struct writing *self, const struct plan *plan, unsigned size,
                                const uint8_t *data)
{
    self->recorder->operands += size;
    return (struct event_span){plan_address(plan->spans, self->run), .data = {data, size}};
}

HOT void write_fetch(struct writing *self, const struct plan *plan, const struct site *site,
                     unsigned size)
{
    const struct site_shape *shape = &site->shape;
    struct event_span span = take_span(self, plan, size, self->record + plan->spans->offset);
    uint8_t *known = stored_at(&self->recorder->model, span.address);
    if (!memory_notes_agree(&self->recorder->memory, &span))
        follow_span(self->recorder, self->run, self->pc, plan);
    self->hits++;
    uint64_t data = write_piece(self, span.data.data, size, load_exactly(known, size));
    memcpy(known, span.data.data, size);
    data <<= 64 - 8 * size;
    if (size >= 4 && shape->has_floats) {
        write_floats(self, plan, site, &data);
        return;
    }
    if (shape->has_result)
        write_result(self, shape, &data, apply_result(self, plan));
    self->hits += shape->inputs_after;
}

HOT void write_store(struct writing *self, const struct plan *plan, const struct site *site,
                     unsigned size)
{
    const struct site_shape *shape = &site->shape;
    struct event_span span = take_span(self, plan, size, plan_data(plan->spans, self->run));
    uint8_t *known = stored_at(&self->recorder->model, span.address);
    uint64_t old = load_exactly(known, size);
    if (!memory_notes_take(&self->recorder->memory, &span))
        follow_span(self->recorder, self->run, self->pc, plan);
    uint64_t guess = guess_of(self, shape, &(uint64_t){old << (64 - 8 * size)}, old);
    self->hits++;
    if (size >= 4 && shape->has_floats)
        write_floats(self, plan, site, NULL);
    else
        self->hits += shape->inputs_after;
    learn(shape->formula, write_piece(self, span.data.data, size, guess));
    memcpy(known, span.data.data, size);
}

/* Returns the new number of hits. */
static __attribute__((noinline, unused)) uint64_t write_storage(struct recorder *recorder,
                                                                struct plan_run *run,
                                                                const struct plan *plan,
                                                                struct site *site, uint64_t hits)
{
    struct model *model = &recorder->model;
    struct pass pass = {model, {NULL, model->thread->state.file, model->storage, model->storage}};
    plan_find_spans(plan, run);
    memory_notes_follow_insn(&recorder->memory, &run->builder.event);
    recorder->operands += site->data_size;
    model->run = hits;
    for (unsigned i = 0; i < site->span_count; i++) {
        model->run++;
        code_fetch(&pass, true, i, &run->builder.spans[i]);
    }
    model->run += site->reg_count;
    code_stores(&pass, true, site, run->builder.spans);
    return model->run;
}

/* LMG's results are its data, and STMG's data are its inputs, so neither can be guessed wrongly. */
HOT void write_multiple(struct writing *self, const struct plan *plan, const struct site *site,
                        bool fetches)
{
    uint8_t *file = self->thread->state.file + site->shape.a.offset;
    uint64_t *general = self->run->regs.gr + site->shape.a.offset / 8;
    struct event_span span =
        take_span(self, plan, site->data_size, fetches ? self->record + plan->spans->offset : file);
    uint8_t *known = stored_at(&self->recorder->model, span.address);
    if (!(fetches ? memory_notes_agree : memory_notes_take)(&self->recorder->memory, &span))
        follow_span(self->recorder, self->run, self->pc, plan);
    self->hits++;
    for (size_t at = 0; at < span.data.size; at += 8) {
        if (fetches) {
            *general++ = write_piece(self, span.data.data + at, 8, s390_load8(known + at));
            memcpy(file + at, span.data.data + at, 8);
        }
        memcpy(known + at, span.data.data + at, 8);
    }
    self->hits += site->reg_count + (fetches ? 0 : span.data.size / 8);
}

/* For a plan that is no branch, and has not been applied. */
HOT void write_plain(struct writing *self, const struct plan *plan, struct site *site)
{
    const struct site_shape *shape = &site->shape;
    uint64_t first = self->run->regs.gr[plan->formula.first];
    // clang-format off
    switch (shape->kind) {
    case SHAPE_SUM:           write_sum(self, shape, apply_result(self, plan)); self->hits += shape->inputs_after; break;
    case SHAPE_RESULT:        write_result(self, shape, NULL, apply_result(self, plan)); __attribute__((fallthrough));
    case SHAPE_INPUTS:        self->hits += shape->inputs_after; break;
    case SHAPE_FLOATS:        write_floats(self, plan, site, NULL); break;
    case SHAPE_STORAGE:       self->run->regs.pc = self->pc; self->hits = write_storage(self->recorder, self->run, plan, site, self->hits); break;
    case SHAPE_FETCH:         write_fetch(self, plan, site, 1); break;
    case SHAPE_FETCH + 1:     write_fetch(self, plan, site, 2); break;
    case SHAPE_FETCH + 2:     write_fetch(self, plan, site, 4); break;
    case SHAPE_FETCH + 3:     write_fetch(self, plan, site, 8); break;
    case SHAPE_STORE:         write_store(self, plan, site, 1); break;
    case SHAPE_STORE + 1:     write_store(self, plan, site, 2); break;
    case SHAPE_STORE + 2:     write_store(self, plan, site, 4); break;
    case SHAPE_STORE + 3:     write_store(self, plan, site, 8); break;
    case SHAPE_LOAD_MULTIPLE: write_multiple(self, plan, site, true); break;
    default:                  write_multiple(self, plan, site, false); break;
    }
    // clang-format on
    self->pc += plan->length;
    if (!site->sets_cc) {
        self->hits++;
        return;
    }
    self->cc = plan_cc(plan, self->run, first, self->cc);
    write_number(self, self->cc, site->cc);
    site->cc = (uint8_t)self->cc;
}

/* For a plan that has been applied. No branch changes the condition code. */
HOT void write_branch(struct writing *self, struct site *site)
{
    const struct site_shape *shape = &site->shape;
    const struct chunk *chunk = &self->recorder->chunk;
    self->pc = self->run->regs.pc;
    if (shape->has_result)
        write_result(self, shape, NULL, self->run->regs.gr[shape->result / 8]);
    self->hits += shape->inputs_after;
    if (site->computes_next) {
        write_number(self, self->pc, guess_of(self, shape, NULL, 0));
        learn(shape->formula, self->pc);
    }
    self->hits++;
    if (open_calls_mind(site)) {
        self->thread->state.pc = self->pc;
        open_calls_follow_branch(&self->thread->calls, &self->thread->state, site,
                                 chunk->before + chunk->count + 1);
    }
}

#endif
