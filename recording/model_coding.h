/* How one value is coded against its prediction, in either direction. All of it is inlined. */
#ifndef T390_RECORDING_MODEL_CODING_H
#define T390_RECORDING_MODEL_CODING_H

#include "recording/model.h"

enum { STORAGE_SIZE = 1 << 22, STORAGE_SLACK = EVENT_MAX_DATA + FILE_SIZE + 16 };

#define HOT static inline __attribute__((always_inline))

static inline void read_gap(struct model *model)
{
    model->run = model->gaps.in.size ? codec_value(&model->gaps, 0, UINT32_MAX) : UINT64_MAX;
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
    return size == 4 ? s390_load4(bytes) : (size == 1 ? *bytes : s390_load(bytes, size));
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

HOT uint64_t merge(const struct formula *formula, uint64_t result, uint64_t old)
{
    return (result & formula->mask) | (old & ~formula->mask & -(uint64_t)formula->keeps);
}

HOT uint64_t combine(const struct formula *formula, uint64_t a, uint64_t b, uint64_t old)
{
    return merge(formula, operate(formula, a, rotate(b, formula->rotation) + formula->constant),
                 old);
}

HOT uint64_t evaluate(const struct pass *pass, const struct formula *formula, uint64_t old,
                      unsigned at, unsigned piece)
{
    return combine(formula, evaluate_term(pass, formula->a, at, piece),
                   evaluate_term(pass, formula->b, at, piece), old);
}

HOT void learn(struct formula *formula, uint64_t value)
{
    if (formula->operation == FORMULA_REPEAT)
        formula->constant = value;
}

HOT uint64_t code_guessed(const struct pass *pass, bool writes, struct formula *formula,
                          uint64_t value, uint64_t old)
{
    value = code_number(pass->model, writes, value, evaluate(pass, formula, old, 0, 8));
    learn(formula, value);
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
        if (formula)
            learn(formula, value);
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

HOT void code_fetch(struct pass *pass, bool writes, unsigned n, const struct event_span *span)
{
    uint8_t *known = stored_at(pass->model, span->address);
    if (n < 2)
        pass->sources[TERM_SPAN_0 + n] = known;
    if (span->access == S390_R) {
        code_bytes(pass, writes, NULL, (uint8_t *)span->data.data, known,
                   (unsigned)span->data.size);
        copy(known, span->data.data, span->data.size);
    }
}

HOT void code_stores(const struct pass *pass, bool writes, struct site *site,
                     const struct event_span *spans)
{
    for (unsigned i = 0; i < site->span_count; i++) {
        struct site_span *span = &site_spans(site)[i];
        uint8_t *known = stored_at(pass->model, spans[i].address);
        if (span->access != S390_R) {
            code_bytes(pass, writes, &span->data, (uint8_t *)spans[i].data.data, known, span->size);
            copy(known, spans[i].data.data, span->size);
        }
    }
}

/* Codes where the instruction leads and its condition code, and moves the thread there. */
HOT void code_outcome(const struct pass *pass, bool writes, struct site *site, uint64_t next,
                      unsigned cc)
{
    struct model_thread *thread = pass->model->thread;
    next = site->computes_next ? code_guessed(pass, writes, site_next(site), next, 0) : site->next;
    site->cc = thread->state.cc =
        code_number(pass->model, writes, cc, site->sets_cc ? site->cc : thread->state.cc) & 3;
    thread->last = site;
    thread->state.pc = next;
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

#endif
