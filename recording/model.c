#include "recording/model.h"

#include <assert.h>

enum { STORAGE_SIZE = 1 << 22, STORAGE_SLACK = EVENT_MAX_DATA + FILE_SIZE + 16 };

#define HOT static inline __attribute__((always_inline))

void model_init(struct model *model)
{
    *model = (struct model){.storage = alloc_zeroed(STORAGE_SIZE + STORAGE_SLACK),
                            .data = alloc_zeroed(S390_MAX_SPANS * EVENT_MAX_DATA + 8)};
}

static void forget_thread(struct model *model, size_t place)
{
    struct model_thread *thread = model->threads.items[place];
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

static void read_gap(struct model *model)
{
    model->run = model->gaps.in.size ? codec_value(&model->gaps, 0, UINT32_MAX) : UINT64_MAX;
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

/* One instruction on its way in or out. */
struct pass {
    struct model *model;
    const uint8_t *sources[TERM_SOURCES];
};

/* Whether the guess was right. The writer says so. */
HOT bool code_hit(struct model *model, bool writes, bool is_right)
{
    if (writes ? is_right : model->run != 0) {
        model->run += writes ? 1 : UINT64_MAX;
        return true;
    }
    if (writes) {
        codec_value(&model->gaps, model->run, 0);
        model->run = 0;
    } else {
        read_gap(model);
    }
    return false;
}

HOT uint64_t code_number(struct model *model, bool writes, uint64_t value, uint64_t guess)
{
    return code_hit(model, writes, value == guess) ? guess
                                                   : codec_difference(&model->values, value, guess);
}

HOT uint64_t load(const uint8_t *bytes, unsigned size)
{
    return s390_load8(bytes) >> (64 - 8 * size);
}

/* An event's data may end where memory does. */
HOT uint64_t load_exactly(const uint8_t *bytes, unsigned size)
{
    if (size == 8)
        return s390_load8(bytes);
    return size == 4 ? s390_load4(bytes) : s390_load(bytes, size);
}

HOT void store_exactly(uint8_t *bytes, unsigned size, uint64_t value)
{
    if (size == 8)
        s390_store8(bytes, value);
    else if (size == 4)
        s390_store(bytes, 4, value);
    else
        s390_store(bytes, size, value);
}

/* Up to 8 bytes, which stand for themselves if they were not guessed. */
HOT uint64_t code_piece(struct model *model, bool writes, uint8_t *bytes, unsigned size,
                        uint64_t guess)
{
    guess &= UINT64_MAX >> (64 - 8 * size);
    uint64_t value = writes ? load_exactly(bytes, size) : guess;
    if (!code_hit(model, writes, value == guess)) {
        codec_fixed(&model->values, bytes, size);
        return load_exactly(bytes, size);
    }
    if (!writes)
        store_exactly(bytes, size, guess);
    return value;
}

/* `piece` is the size of the piece that is guessed, if it is a later one of a wide value. */
HOT uint64_t evaluate_term(const struct pass *pass, struct term term, unsigned at, unsigned piece)
{
    if (!term.size)
        return 0;
    unsigned unused = 64 - 8 * (at ? piece : term.size);
    uint64_t word = s390_load8(pass->sources[term.source] + term.offset + at);
    return term.is_signed ? (uint64_t)((int64_t)word >> unused) : word >> unused;
}

HOT uint64_t rotate(uint64_t value, uint64_t count)
{
    return value << (count & 63) | value >> (-count & 63);
}

HOT uint64_t operate(const struct formula *formula, uint64_t a, uint64_t b)
{
    if (formula->operation == FORMULA_SUM)
        return a + b;
    // clang-format off
    switch (formula->operation) {
    case FORMULA_DIFFERENCE:   return a - b;
    case FORMULA_PRODUCT:      return a * b;
    case FORMULA_AND:          return a & b;
    case FORMULA_OR:           return a | b;
    case FORMULA_XOR:          return a ^ b;
    case FORMULA_SHIFT_LEFT:   return a << (b & 63);
    case FORMULA_SHIFT_RIGHT:  return a >> (b & 63);
    case FORMULA_SHIFT_SIGNED: return (uint64_t)((int64_t)a >> (b & 63));
    case FORMULA_ROTATE:       return rotate(a, b);
    case FORMULA_ROTATE_WORD:  return rotate(a << 32 | (uint32_t)a, b);
    case FORMULA_REVERSE:      return __builtin_bswap64(a) >> (-8U * formula->a.size & 63);
    default:                 return b;
    }
    // clang-format on
}

HOT uint64_t evaluate(const struct pass *pass, const struct formula *formula, uint64_t old,
                      unsigned at, unsigned piece)
{
    uint64_t b = rotate(evaluate_term(pass, formula->b, at, piece), formula->rotation);
    uint64_t result =
        operate(formula, evaluate_term(pass, formula->a, at, piece), b + formula->constant);
    return (result & formula->mask) | (formula->keeps ? old & ~formula->mask : 0);
}

HOT uint64_t code_guessed(const struct pass *pass, bool writes, struct formula *formula,
                          uint64_t value, uint64_t old)
{
    value = code_number(pass->model, writes, value, evaluate(pass, formula, old, 0, 8));
    if (formula->operation == FORMULA_REPEAT)
        formula->constant = value;
    return value;
}

/* With no formula, the guess is that `bytes` equal `old`. */
HOT void code_bytes(const struct pass *pass, bool writes, struct formula *formula, uint8_t *bytes,
                    const uint8_t *old, unsigned size)
{
    for (unsigned at = 0; at < size; at += 8) {
        unsigned piece = size - at < 8 ? size - at : 8;
        uint64_t guess = load(old + at, piece);
        if (formula)
            guess = evaluate(pass, formula, guess, at, piece);
        uint64_t value = code_piece(pass->model, writes, bytes + at, piece, guess);
        if (formula && formula->operation == FORMULA_REPEAT)
            formula->constant = value;
    }
}

HOT void copy(uint8_t *to, const uint8_t *from, size_t size)
{
    if (size == 8)
        memcpy(to, from, 8);
    else if (size == 4)
        memcpy(to, from, 4);
    else if (size == 1)
        *to = *from;
    else if (size)
        memcpy(to, from, size);
}

HOT uint8_t *stored_at(const struct model *model, uint64_t address)
{
    return model->storage + address % STORAGE_SIZE;
}

HOT void code_fetches(struct pass *pass, bool writes, struct site *site, struct event_span *spans)
{
    for (unsigned i = 0; i < site->span_count; i++) {
        struct site_span *span = &site_spans(site)[i];
        uint64_t address = code_guessed(pass, writes, &span->address, spans[i].address, 0);
        uint8_t *known = stored_at(pass->model, address);
        if (!writes)
            spans[i] =
                (struct event_span){address, span->length, span->access,
                                    .data = {pass->model->data + i * EVENT_MAX_DATA, span->size}};
        if (i < 2)
            pass->sources[TERM_SPAN_0 + i] = known;
        if (span->access == S390_R) {
            code_bytes(pass, writes, NULL, (uint8_t *)spans[i].data.data, known, span->size);
            copy(known, spans[i].data.data, span->size);
        }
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
    for (unsigned i = 0; i < site->span_count; i++) {
        struct site_span *span = &site_spans(site)[i];
        uint8_t *known = stored_at(model, spans[i].address);
        if (span->access != S390_R) {
            code_bytes(&pass, writes, &span->data, (uint8_t *)spans[i].data.data, known,
                       span->size);
            copy(known, spans[i].data.data, span->size);
        }
    }
    uint64_t next = site->next;
    if (site->computes_next)
        next = code_guessed(&pass, writes, site_next(site), event->insn.next, 0);
    site->cc = thread->state.cc =
        code_number(model, writes, event->insn.cc, site->sets_cc ? site->cc : thread->state.cc) & 3;
    for (unsigned i = 0; i < site->reg_count; i++)
        copy(thread->state.file + site->regs[i].offset, regs[i].value, site->regs[i].size);
    thread->last = site;
    recorded_follow_site(&thread->state, site, next);
    if (!writes) {
        event->insn.next = next;
        event->insn.cc = thread->state.cc;
    }
}

/* Returns NULL for a number that no site has. */
HOT struct site *code_site(struct model *model, bool writes, struct site *site)
{
    struct model_thread *thread = model->thread;
    struct site *known = thread->last ? thread->last->successors[thread->state.cc] : NULL;
    uint64_t guess = known ? known->number : (thread->last ? thread->last->number + 1U : 0);
    uint64_t number = code_number(model, writes, writes ? site->number : 0, guess);
    if (known && number == guess)
        return known;
    site = number < model->sites.count ? model->sites.items[number] : NULL;
    if (thread->last)
        thread->last->successors[thread->state.cc] = site;
    return site;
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
