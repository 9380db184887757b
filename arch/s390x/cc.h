/*
 * The condition code of the common integer instructions, worked out from their registers. Reading
 * it in translated code is slow, so the burst engine's log leaves it out for these. Storage plays
 * no part, since another process could change that between two fetches. tests/roles checks each
 * rule by execution.
 */
#ifndef T390_ARCH_CC_H
#define T390_ARCH_CC_H

#include "arch/s390x/insn.h"

/* Words are shifted to the left of a doubleword, so that one rule serves both widths. */
struct s390_cc_formula {
    uint64_t constant; /* the immediate of a comparison, or a mask; already shifted */
    uint8_t rule;
    uint8_t first;  /* the register of the first input */
    uint8_t second; /* that of the result, or of a comparison's other side */
    uint8_t shift;
    uint8_t second_bits; /* of a comparison's other side; 0 for an immediate */
};

static inline bool s390_has_cc_formula(const struct s390_insn *insn)
{
    enum { ONLY_TESTS = 0x80 };
    const struct s390_row *row = insn->row;
    return row->cc_rule && !(row->cc_rule == S390_CC_NONZERO && row->selects_bits &&
                             insn->operands[2].value & ONLY_TESTS);
}

/* Its rule is S390_CC_OTHER if it has none. */
struct s390_cc_formula s390_cc_formula(const struct s390_insn *insn);

static inline unsigned s390_cc_of_sign(uint64_t value)
{
    return (value != 0) + ((int64_t)value > 0 ? 1U : 0);
}

static inline unsigned s390_cc_of_comparison(const struct s390_cc_formula *formula, uint64_t a,
                                             uint64_t other)
{
    bool is_signed = formula->rule == S390_CC_COMPARE;
    uint64_t b = formula->constant;
    if (formula->second_bits == 32)
        b = (is_signed ? (uint64_t)(int32_t)other : (uint32_t)other) << formula->shift;
    else if (formula->second_bits)
        b = other;
    return (a != b) + ((is_signed ? (int64_t)a > (int64_t)b : a > b) ? 1U : 0);
}

/* `first` is that register before the instruction, and `second` the other one after it. */
static inline __attribute__((always_inline)) unsigned
s390_cc_by_formula(const struct s390_cc_formula *formula, uint64_t first, uint64_t second)
{
    uint64_t a = first << formula->shift;
    uint64_t result = second << formula->shift;
    uint64_t selected = result & formula->constant;
    switch (formula->rule) {
    case S390_CC_SUM:
        return ((a ^ result) & ((result - a) ^ result)) >> 63 ? 3 : s390_cc_of_sign(result);
    case S390_CC_DIFFERENCE:
        return ((a ^ result) & ((a - result) ^ a)) >> 63 ? 3 : s390_cc_of_sign(result);
    case S390_CC_CARRY:
        return (result < a ? 2U : 0) + (result != 0);
    case S390_CC_BORROW:
        return (result <= a ? 2U : 0) + (result != 0);
    case S390_CC_SIGN:
        return s390_cc_of_sign(result);
    case S390_CC_NONZERO:
        return selected != 0;
    case S390_CC_TEST:
        if (!selected || selected == formula->constant)
            return selected ? 3 : 0;
        return selected > (selected ^ formula->constant) ? 2 : 1;
    default:
        return s390_cc_of_comparison(formula, a, second);
    }
}

#endif
