#include "analysis/checks/bits.h"

/* An operand, extended to 64 bits. */
struct operand {
    uint64_t value, undefined;
};

static uint64_t undefined_in(const struct walk *walk, int64_t reg)
{
    return s390_load8(walk->thread->undefined + file_offset((unsigned)reg));
}

static struct operand extend(struct operand operand, unsigned bits, bool is_signed)
{
    uint64_t mask = UINT64_MAX >> (64 - bits);
    if (!is_signed)
        return (struct operand){operand.value & mask, operand.undefined & mask};
    return (struct operand){(uint64_t)s390_sign_extend(operand.value, bits),
                            (uint64_t)s390_sign_extend(operand.undefined, bits)};
}

static struct operand take_operand(struct walk *walk, unsigned n, bool is_signed)
{
    const struct s390_role *role = &walk->plan->insn.row->roles[n];
    int64_t field = walk->plan->insn.operands[n].value;
    struct operand operand = {(uint64_t)field, 0};
    if (role->class == S390_CLASS_GR) {
        unsigned shift = role->size == S390_HIGH ? 32 : 0;
        operand = (struct operand){walk_register(walk, (unsigned)field) >> shift,
                                   undefined_in(walk, field) >> shift};
        return extend(operand, role->size == S390_WHOLE ? 64 : 32, is_signed);
    }
    if (!role->access || !walk->site->span_count || site_spans(walk->site)->size != role->size ||
        role->size - 1U >= 8)
        return operand;
    operand.value = s390_load(walk_data(walk, 0), role->size);
    for (unsigned i = 0; i < role->size; i++)
        operand.undefined = operand.undefined << 8 |
                            marks_undefined(&walk->thread->space->marks, walk_address(walk, 0) + i);
    return extend(operand, 8U * role->size, is_signed);
}

static uint8_t compare(struct operand a, struct operand b, bool is_signed)
{
    uint64_t undefined = a.undefined | b.undefined;
    uint64_t bias = is_signed ? UINT64_C(1) << 63 : 0;
    if (!undefined)
        return 0;
    a.value ^= bias;
    b.value ^= bias;
    uint64_t least_a = a.value & ~a.undefined;
    uint64_t least_b = b.value & ~b.undefined;
    uint64_t most_a = a.value | a.undefined;
    uint64_t most_b = b.value | b.undefined;
    return ((a.value ^ b.value) & ~undefined ? 0 : UNDEFINED_EQUALITY) |
           (most_a > least_b && least_a <= most_b ? UNDEFINED_HIGH : 0) |
           (least_a < most_b && most_a >= least_b ? UNDEFINED_LOW : 0);
}

/* A defined difference settles equality wherever it lies, and the order if it comes first. */
static uint8_t compare_storage(struct walk *walk)
{
    struct marks *marks = &walk->thread->space->marks;
    const struct site_span *spans = site_spans(walk->site);
    uint8_t undefined = 0;
    for (size_t i = 0; i < spans[0].size && i < spans[1].size; i++) {
        unsigned bits = marks_undefined(marks, walk_address(walk, 0) + i) |
                        marks_undefined(marks, walk_address(walk, 1) + i);
        if ((walk_data(walk, 0)[i] ^ walk_data(walk, 1)[i]) & ~bits)
            return undefined & (UNDEFINED_LOW | UNDEFINED_HIGH);
        undefined = bits ? UNDEFINED_CC : undefined;
    }
    return undefined;
}

/* A selected bit that is a defined one settles what is nearly always asked: whether all are 0. */
static uint8_t test_under_mask(struct walk *walk, const char *mnemonic)
{
    struct operand tested = take_operand(walk, 0, false);
    uint64_t mask = (uint64_t)walk->plan->insn.operands[1].value;
    if (strlen(mnemonic) == 4 && mnemonic[3] == 'h')
        mask <<= 16;
    bool is_open = tested.undefined & mask && !(tested.value & ~tested.undefined & mask);
    return is_open ? UNDEFINED_CC : 0;
}

static bool is_integer_comparison(const struct s390_row *row)
{
    for (unsigned n = 0; n < 2; n++)
        if (row->roles[n].access & S390_W || row->roles[n].extent != S390_ONE ||
            row->roles[n].class == S390_CLASS_FR || row->roles[n].class == S390_CLASS_VR)
            return false;
    return row->mnemonic[0] == 'c' && !row->rule && (row->sets_cc || row->branch) &&
           strncmp(row->mnemonic, "clm", 3) != 0;
}

bool bits_compare(struct walk *walk, uint8_t *undefined)
{
    const struct s390_row *row = walk->plan->insn.row;
    bool is_signed = row->mnemonic[1] != 'l';
    if (row->branch == S390_BRANCH_ON_COUNT)
        *undefined = compare(take_operand(walk, 0, false), (struct operand){1, 0}, false);
    else if (row->mnemonic[0] == 't' && row->mnemonic[1] == 'm')
        *undefined = test_under_mask(walk, row->mnemonic);
    else if (walk->site->span_count == 2 && plan_is(walk->plan, "clc"))
        *undefined = compare_storage(walk);
    else if (is_integer_comparison(row))
        *undefined =
            compare(take_operand(walk, 0, is_signed), take_operand(walk, 1, is_signed), is_signed);
    else
        return false;
    return true;
}

bool bits_decide(unsigned mask, uint8_t undefined)
{
    bool on_equal = mask & S390_CC0;
    bool on_low = mask & S390_CC1;
    bool on_high = mask & S390_CC2;
    if (on_low == on_high)
        return on_equal != on_low && undefined & UNDEFINED_EQUALITY;
    return undefined & (on_equal == on_high ? UNDEFINED_LOW : UNDEFINED_HIGH);
}

static uint64_t rotate(uint64_t value, unsigned count)
{
    return value << (count & 63) | value >> (-count & 63);
}

/* ROTATE THEN INSERT, AND, OR or EXCLUSIVE OR SELECTED BITS; the first also for one half. */
static uint64_t select_bits(const struct walk *walk)
{
    const struct s390_insn *insn = &walk->plan->insn;
    const struct s390_operand *operands = insn->operands;
    unsigned part = insn->row->roles[0].size;
    unsigned base = part == S390_LOW ? 32 : 0;
    unsigned field = part == S390_WHOLE ? 63 : 31;
    uint64_t all = part == S390_WHOLE ? UINT64_MAX : (uint64_t)UINT32_MAX << (32 - base);
    unsigned first = base + ((unsigned)operands[2].value & field);
    unsigned last = base + ((unsigned)operands[3].value & field);
    uint64_t mask = s390_bit_range(first, last) & all;
    struct operand a = {walk_register(walk, (unsigned)operands[0].value),
                        undefined_in(walk, operands[0].value)};
    struct operand b = {
        rotate(walk_register(walk, (unsigned)operands[1].value), (unsigned)operands[4].value),
        rotate(undefined_in(walk, operands[1].value), (unsigned)operands[4].value)};
    uint64_t result = a.undefined | b.undefined;
    if (insn->row->operation == S390_DOES_AND)
        result &= (a.value | a.undefined) & (b.value | b.undefined);
    else if (insn->row->operation == S390_DOES_OR)
        result &= (~a.value | a.undefined) & (~b.value | b.undefined);
    else if (insn->row->operation != S390_DOES_XOR)
        return (b.undefined & mask) | (a.undefined & (operands[3].value & 0x80 ? ~all : ~mask));
    return operands[2].value & 0x80 ? a.undefined : (result & mask) | (a.undefined & ~mask);
}

bool bits_shift(const struct walk *walk, uint64_t *undefined)
{
    const struct s390_insn *insn = &walk->plan->insn;
    const struct s390_row *row = insn->row;
    if (row->selects_bits || strncmp(row->mnemonic, "risb", 4) == 0) {
        *undefined = select_bits(walk);
        return true;
    }
    if (row->operation < S390_DOES_SHIFT_LEFT || row->roles[0].class != S390_CLASS_GR)
        return false;
    const struct s390_operand *amount = &insn->operands[insn->count - 1];
    unsigned count =
        ((uint64_t)amount->value + (amount->base ? walk_register(walk, amount->base) : 0)) & 63;
    bool is_word = row->roles[0].size == S390_LOW;
    uint64_t bits = undefined_in(walk, insn->operands[insn->count - 2].value);
    bits = extend((struct operand){0, bits}, is_word ? 32 : 64, row->extends_sign).undefined;
    if (row->operation == S390_DOES_SHIFT_LEFT)
        bits <<= count;
    else if (row->operation == S390_DOES_SHIFT_RIGHT)
        bits = row->extends_sign ? (uint64_t)((int64_t)bits >> count) : bits >> count;
    else
        bits = rotate(is_word ? bits << 32 | (uint32_t)bits : bits, count);
    uint64_t kept = is_word ? ~(uint64_t)UINT32_MAX : 0;
    *undefined = (bits & ~kept) | (undefined_in(walk, insn->operands[0].value) & kept);
    return true;
}
