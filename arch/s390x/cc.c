#include "arch/s390x/cc.h"

/* The bits of the register that a Boolean operation works on. */
static uint64_t worked_bits(const struct s390_insn *insn)
{
    const struct s390_row *row = insn->row;
    if (row->selects_bits)
        return s390_bit_range(insn->operands[2].value & 63, insn->operands[3].value & 63);
    return row->bit_count ? UINT64_MAX << (64 - row->bit_count) >> row->first_bit : UINT64_MAX;
}

struct s390_cc_formula s390_cc_formula(const struct s390_insn *insn)
{
    const struct s390_row *row = insn->row;
    const struct s390_operand *operands = insn->operands;
    if (!s390_has_cc_formula(insn))
        return (struct s390_cc_formula){0};
    bool has_own_input = row->roles[0].access & S390_R || row->roles[1].class != S390_CLASS_GR;
    struct s390_cc_formula formula = {.rule = row->cc_rule,
                                      .first = (uint8_t)operands[has_own_input ? 0 : 1].value,
                                      .second = (uint8_t)operands[0].value,
                                      .shift = row->roles[0].size == S390_LOW ? 32 : 0};
    if (formula.rule == S390_CC_NONZERO) {
        formula.constant = worked_bits(insn) << formula.shift;
    } else if (formula.rule == S390_CC_TEST) {
        formula.constant = (uint64_t)operands[1].value
                           << (row->flow == S390_FLOW_TEST_LEFT ? 48 : 32);
    } else if (formula.rule <= S390_CC_COMPARE_LOGICAL && row->roles[1].class == S390_CLASS_GR) {
        formula.second = (uint8_t)operands[1].value;
        formula.second_bits = row->roles[1].size == S390_LOW ? 32 : 64;
    } else if (formula.rule <= S390_CC_COMPARE_LOGICAL) {
        formula.constant = (uint64_t)operands[1].value << formula.shift;
    }
    return formula;
}
