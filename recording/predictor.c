#include "recording/predictor.h"

#include "arch/s390x/branch.h"

/* The recording's operation for each of the table's. The rest are sums. */
static const uint8_t operations[] = {
    [S390_DOES_REVERSE] = FORMULA_REVERSE,
    [S390_DOES_SUBTRACT] = FORMULA_DIFFERENCE,
    [S390_DOES_NEGATE] = FORMULA_DIFFERENCE,
    [S390_DOES_MULTIPLY] = FORMULA_PRODUCT,
    [S390_DOES_AND] = FORMULA_AND,
    [S390_DOES_OR] = FORMULA_OR,
    [S390_DOES_XOR] = FORMULA_XOR,
    [S390_DOES_SHIFT_LEFT] = FORMULA_SHIFT_LEFT,
    [S390_DOES_SHIFT_RIGHT] = FORMULA_SHIFT_RIGHT,
    [S390_DOES_ROTATE] = FORMULA_ROTATE,
    [S390_DOES_ROTATE_WORD] = FORMULA_ROTATE_WORD,
};

static const struct formula repeat = {.mask = UINT64_MAX, .operation = FORMULA_REPEAT};

static uint8_t operation_of(const struct s390_row *row)
{
    bool is_arithmetic_shift = row->operation == S390_DOES_SHIFT_RIGHT && row->extends_sign;
    return is_arithmetic_shift ? FORMULA_SHIFT_SIGNED : operations[row->operation];
}

static struct term term_of(enum term_source source, unsigned offset, unsigned size, bool is_signed)
{
    return (struct term){(uint16_t)offset, (uint8_t)source, (size < 8 ? size : 8) & 15, is_signed};
}

static struct term general(unsigned reg)
{
    return reg ? term_of(TERM_FILE, file_offset(reg), 8, false) : (struct term){0};
}

struct predictor {
    struct site *site;
    struct s390_insn insn;
    uint64_t address;
};

static struct formula address_of(const struct predictor *self, unsigned n)
{
    const struct s390_operand *operand = &self->insn.operands[n];
    const struct s390_role *role = &self->insn.row->roles[n];
    struct formula sum = {.mask = UINT64_MAX >> (64 - self->site->amode)};
    if (role->class == S390_CLASS_GR) {
        sum.a = term_of(TERM_FILE, file_offset((unsigned)operand->value), 8, false);
        return sum;
    }
    sum.constant =
        (uint64_t)operand->value + (role->class == S390_CLASS_RELATIVE ? self->address : 0);
    if (s390_fields(self->insn.row)[n].kind == S390_FIELD_XBD)
        sum.a = general(operand->index);
    sum.b = general(operand->base);
    return sum;
}

/* The operand that the span is for, or -1. */
static int operand_of_span(const struct predictor *self, unsigned span)
{
    const struct s390_row *row = self->insn.row;
    for (unsigned n = 0, seen = 0; n < self->insn.count; n++)
        if (row->roles[n].class >= S390_CLASS_ADDRESS && seen++ == span)
            return (int)n;
    return row->format == S390_FORMAT_RRE && self->site->span_count <= 2
               ? (int)(span + 2 - self->site->span_count)
               : -1;
}

/* Operand `n` as an input, of `size` bytes if that is not 0. None for an immediate. */
static struct term input(const struct predictor *self, unsigned n, unsigned size)
{
    static const uint8_t firsts[] = {[S390_CLASS_GR] = S390_GR,
                                     [S390_CLASS_AR] = S390_AR,
                                     [S390_CLASS_FR] = S390_FR,
                                     [S390_CLASS_VR] = S390_VR};
    const struct s390_role *role = &self->insn.row->roles[n];
    bool is_signed = self->insn.row->extends_sign;
    for (unsigned i = 0; i < self->site->span_count && i < 2; i++)
        if (operand_of_span(self, i) == (int)n && site_spans(self->site)[i].size)
            return term_of(TERM_SPAN_0 + i, 0, site_spans(self->site)[i].size, is_signed);
    if (role->class >= COUNT(firsts))
        return (struct term){0};
    unsigned reg = firsts[role->class] + (unsigned)self->insn.operands[n].value;
    unsigned whole = (unsigned)s390_reg_size(reg);
    if (role->extent == S390_PAIR)
        reg |= 1;
    if (!size || size > whole)
        size = reg < S390_AR && role->size == S390_LOW ? 4 : whole;
    return term_of(TERM_FILE, file_offset(reg) + (reg < S390_AR ? 8 - size : 0), size, is_signed);
}

static bool is_input(const struct s390_role *role)
{
    return (role->access | role->partner) & S390_R || role->class == S390_CLASS_SIGNED ||
           role->class == S390_CLASS_ADDRESS;
}

/* `size` is that of a store, or 0. */
static void take_inputs(const struct predictor *self, unsigned size, struct formula *formula)
{
    const struct s390_row *row = self->insn.row;
    unsigned inputs[S390_MAX_OPERANDS];
    unsigned count = 0;
    bool overwrites =
        row->roles[0].access == S390_W || row->rule || row->operation == S390_DOES_INSERT;
    for (unsigned n = overwrites && row->format != S390_FORMAT_RRF_A ? 1 : 0; n < self->insn.count;
         n++) {
        const struct s390_role *role = &row->roles[n];
        bool is_immediate = role->class == S390_CLASS_UNSIGNED && n == 1 && self->insn.count == 2;
        if ((is_input(role) || is_immediate) && role->access != S390_W)
            inputs[count++] = n;
    }
    if (!count)
        return;
    unsigned last = inputs[row->roles[0].class == S390_CLASS_VR && size ? 0 : count - 1];
    struct term term = input(self, last, row->source_size ?: size);
    bool is_binary =
        count > 1 && (formula->operation != FORMULA_SUM || row->operation == S390_DOES_ADD);
    if (is_binary)
        formula->a = input(self, inputs[0], 0);
    *(is_binary || row->operation == S390_DOES_NEGATE ? &formula->b : &formula->a) = term;
    if (!term.size)
        formula->constant = (uint64_t)self->insn.operands[last].value;
}

static void predict_field(const struct predictor *self, struct formula *formula)
{
    const struct s390_row *row = self->insn.row;
    unsigned shift = 64U - row->first_bit - row->bit_count;
    formula->constant = (uint64_t)self->insn.operands[1].value << shift;
    formula->mask = UINT64_MAX >> (64 - row->bit_count) << shift;
    formula->keeps = !row->zeroes_rest;
    if (formula->operation != FORMULA_SUM)
        formula->a = input(self, 0, 8);
}

static void predict_selected(const struct predictor *self, struct formula *formula)
{
    const struct s390_operand *operands = self->insn.operands;
    formula->mask = s390_bit_range(operands[2].value & 63, operands[3].value & 63);
    formula->keeps = formula->operation != FORMULA_SUM || !(operands[3].value & 0x80);
    formula->rotation = operands[4].value & 63;
    formula->b = input(self, 1, 8);
    if (formula->operation != FORMULA_SUM)
        formula->a = input(self, 0, 8);
}

static void predict_by_address(const struct predictor *self, struct formula *formula)
{
    struct formula address = address_of(self, self->insn.count - 1U);
    formula->b = address.b;
    formula->constant = address.constant;
    if (formula->operation == FORMULA_SUM)
        *formula = address;
    else
        formula->a = input(self, self->insn.count - 2U, 0);
}

/* `index` counts the registers that the instruction writes. */
static struct formula predict_register(const struct predictor *self, const struct site_reg *reg,
                                       unsigned index)
{
    const struct s390_row *row = self->insn.row;
    const struct s390_role *first = &row->roles[0];
    if (!row->operation ||
        (index && row->operation != S390_DOES_COPY_MULTIPLE && first->extent != S390_PAIR) ||
        reg->reg == S390_FPC || (first->extent == S390_PAIR && !(reg->reg & 1)) ||
        (row->rule && !row->selects_bits))
        return repeat;
    bool is_low = reg->reg < S390_AR && first->size == S390_LOW;
    struct formula formula = {
        .mask = is_low ? UINT32_MAX : UINT64_MAX, .operation = operation_of(row), .keeps = is_low};
    unsigned each = is_low ? 4 : reg->size;
    if (row->operation >= S390_DOES_LOAD_ADDRESS) {
        predict_by_address(self, &formula);
    } else if (row->bit_count) {
        predict_field(self, &formula);
    } else if (row->selects_bits) {
        predict_selected(self, &formula);
    } else if (row->operation == S390_DOES_COUNT_DOWN) {
        formula.a = input(self, 0, 8);
        formula.constant = UINT64_MAX;
    } else if (row->operation == S390_DOES_COPY_MULTIPLE) {
        formula.a = term_of(TERM_SPAN_0, index * each, each, false);
    } else {
        take_inputs(self, 0, &formula);
        if (row->operation == S390_DOES_INSERT && formula.a.size)
            formula.mask = UINT64_MAX >> (64 - 8 * formula.a.size);
    }
    return formula;
}

static struct formula predict_store(const struct predictor *self, const struct site_span *span)
{
    const struct s390_row *row = self->insn.row;
    if (!row || !row->operation)
        return repeat;
    struct formula formula = {.mask = UINT64_MAX, .operation = operation_of(row)};
    if (row->operation == S390_DOES_COPY_MULTIPLE)
        formula.a = input(self, 0, 0);
    else
        take_inputs(self, span->size, &formula);
    bool fits = formula.a.source != TERM_FILE || formula.a.offset + span->size <= FILE_SIZE;
    return fits && formula.b.source != TERM_FILE ? formula : repeat;
}

static bool computes_next(const struct event *event, const struct s390_insn *insn)
{
    if (event->insn.flags & EVENT_TAKEN && s390_kind(insn) == S390_KIND_BRANCH)
        return insn->row->roles[insn->count - 1].class != S390_CLASS_RELATIVE;
    return event->insn.next - event->pc != s390_length(event->insn.bytes[0]);
}

struct site *predict_site(const struct event *event)
{
    bool has_target = event->insn.flags & EVENT_HAS_TARGET;
    struct predictor self = {.address = has_target ? event->insn.target_address : event->pc};
    s390_decode(has_target ? event->insn.target : event->insn.bytes, &self.insn);
    const struct s390_row *row = self.insn.row;
    struct site *site = self.site = site_for(event, computes_next(event, &self.insn));
    site->sets_cc = !row || row->sets_cc || self.insn.bytes[0] == 0xe7;

    for (unsigned i = 0, written = 0; i < site->reg_count; i++)
        if (site->regs[i].written)
            site->regs[i].value = row ? predict_register(&self, &site->regs[i], written++) : repeat;
    for (unsigned i = 0; i < site->span_count; i++) {
        struct site_span *span = &site_spans(site)[i];
        int operand = row ? operand_of_span(&self, i) : -1;
        span->address = operand < 0 ? repeat : address_of(&self, (unsigned)operand);
        if (span->access & S390_W)
            span->data = predict_store(&self, span);
    }
    if (site->computes_next)
        *site_next(site) = s390_kind(&self.insn) == S390_KIND_BRANCH
                               ? address_of(&self, self.insn.count - 1U)
                               : repeat;
    if (s390_is_call(&self.insn) && site->reg_count && site->regs[0].written && site->amode == 64)
        site->regs[0].value = (struct formula){event->pc + s390_length(site->bytes[0]), UINT64_MAX,
                                               .operation = FORMULA_SUM};
    return site;
}
