#include "recording/model.h"

#include <assert.h>

#include "recording/model_coding.h"

void model_init(struct model *model)
{
    *model = (struct model){.storage = alloc_zeroed(STORAGE_SIZE + STORAGE_SLACK),
                            .data = alloc_zeroed(S390_MAX_SPANS * EVENT_MAX_DATA + 8)};
}

static void forget_thread(struct model *model, size_t place)
{
    struct model_thread *thread = model->threads.items[place];
    assert(thread);
    model->thread = model->thread == thread ? NULL : model->thread;
    array_remove(&model->threads, place);
    free(thread->calls.items);
    free(thread);
}

void model_forget_threads(struct model *model)
{
    while (model->threads.count)
        forget_thread(model, model->threads.count - 1);
}

void model_free(struct model *model)
{
    model_forget_threads(model);
    free(model->threads.items);
    free(model->sites.items);
    free(model->storage);
    free(model->data);
}

void model_add_site(struct model *model, struct site *site)
{
    site->number = (uint32_t)model->sites.count;
    array_add(&model->sites, site);
}

void model_begin_chunk(struct model *model, struct codec gaps, struct codec values)
{
    if (model->epoch++)
        memset(model->storage, 0, STORAGE_SIZE + STORAGE_SLACK);
    array_each(thread, &model->threads)
        (*thread)->last = NULL;
    model->thread = NULL;
    model->gaps = gaps;
    model->values = values;
    model->run = 0;
    if (!gaps.out)
        read_gap(model);
}

struct model_thread *model_thread(struct model *model, int32_t pid, int32_t tid)
{
    array_each(thread, &model->threads)
        if ((*thread)->state.tid == tid && (*thread)->state.pid == pid)
            return *thread;
    struct model_thread *thread =
        alloc_copy(&(struct model_thread){.state = {pid, tid}}, sizeof *thread);
    array_add(&model->threads, thread);
    return thread;
}

void model_follow(struct model *model, const struct event *event)
{
    if (recorded_is_changed_by(event))
        recorded_follow_note(&model_thread(model, event->pid, event->tid)->state, event);
    for (size_t i = model->threads.count; recorded_may_end(event) && i-- > 0;)
        if (recorded_is_ended_by(&model->threads.items[i]->state, event))
            forget_thread(model, i);
}

HOT void code_fetches(struct pass *pass, bool writes, struct site *site, struct event_span *spans)
{
    for (unsigned i = 0; i < site->span_count; i++) {
        struct site_span *span = &site_spans(site)[i];
        uint64_t address = code_guessed(pass, writes, &span->address, spans[i].address, 0);
        if (!writes)
            spans[i] =
                (struct event_span){address, span->length, span->access,
                                    .data = {pass->model->data + i * EVENT_MAX_DATA, span->size}};
        code_fetch(pass, writes, i, &spans[i]);
    }
}

HOT void code_registers(const struct pass *pass, bool writes, struct site *site,
                        struct event_reg *regs)
{
    for (unsigned i = 0; i < site->reg_count; i++) {
        struct site_reg *reg = &site->regs[i];
        const uint8_t *old = pass->sources[TERM_FILE] + reg->offset;
        if (!writes) {
            regs[i].reg = reg->reg;
            regs[i].written = reg->written;
        }
        if (reg->reg >= S390_AR) {
            code_bytes(pass, writes, reg->written ? &reg->value : NULL, regs[i].value, old,
                       reg->size);
            continue;
        }
        uint64_t value = writes ? s390_load8(regs[i].value) : 0;
        value = reg->written ? code_guessed(pass, writes, &reg->value, value, s390_load8(old))
                             : code_number(pass->model, writes, value, s390_load8(old));
        if (!writes)
            s390_store8(regs[i].value, value);
    }
}

static void reset_formula(struct formula *formula)
{
    if (formula->operation == FORMULA_REPEAT)
        formula->constant = 0;
}

static void reset_site(struct site *site, uint32_t epoch)
{
    site->epoch = epoch;
    site->cc = 0;
    memset(site->successors, 0, sizeof site->successors);
    for (unsigned i = 0; i < site->reg_count; i++)
        reset_formula(&site->regs[i].value);
    for (unsigned i = 0; i < site->span_count; i++) {
        reset_formula(&site_spans(site)[i].address);
        reset_formula(&site_spans(site)[i].data);
    }
    if (site->computes_next)
        reset_formula(site_next(site));
}

/* The writer's event is only read. */
HOT void code_values(struct model *model, bool writes, struct site *site, struct event *event)
{
    struct model_thread *thread = model->thread;
    struct event_reg *regs = (struct event_reg *)event->regs;
    struct event_span *spans = (struct event_span *)event->spans;
    struct pass pass = {model, {NULL, thread->state.file, model->storage, model->storage}};
    if (site->epoch != model->epoch)
        reset_site(site, model->epoch);
    code_fetches(&pass, writes, site, spans);
    code_registers(&pass, writes, site, regs);
    code_stores(&pass, writes, site, spans);
    code_outcome(&pass, writes, site, event->insn.next, event->insn.cc);
    for (unsigned i = 0; i < site->reg_count; i++)
        copy(thread->state.file + site->regs[i].offset, regs[i].value, site->regs[i].size);
    recorded_follow_site(&thread->state, site, thread->state.pc);
    if (!writes) {
        event->insn.next = thread->state.pc;
        event->insn.cc = thread->state.cc;
    }
}

void model_write(struct model *model, struct site *site, const struct event *event)
{
    assert(model->thread->state.tid == event->tid);
    assert(model->sites.items[site->number] == site);
    code_site(model, true, site);
    code_values(model, true, site, (struct event *)event);
}

const struct site *model_read(struct model *model, struct event_builder *builder)
{
    struct event *event = &builder->event;
    struct site *site = model->thread ? code_site(model, false, NULL) : NULL;
    if (!site)
        return NULL;
    site_fill_event(site, event);
    code_values(model, false, site, event);
    return model->gaps.damaged || model->values.damaged ? NULL : site;
}
