#include "arch/s390x/branch.h"

enum { BIT_32 = 0x80000000U };

static uint64_t with_low_word(uint64_t reg, uint64_t low)
{
    return (reg & ~(uint64_t)UINT32_MAX) | (uint32_t)low;
}

static int64_t signed_part(uint64_t reg, unsigned part)
{
    if (part == S390_WHOLE)
        return (int64_t)reg;
    return s390_sign_extend(part == S390_HIGH ? reg >> 32 : reg, 32);
}

static uint64_t add_to_part(uint64_t reg, uint64_t addend, unsigned part)
{
    if (part == S390_LOW)
        return with_low_word(reg, reg + addend);
    return reg + (part == S390_HIGH ? addend << 32 : addend);
}

static bool count_down(const struct s390_insn *insn, struct s390_regs *regs)
{
    unsigned part = insn->row->roles[0].size;
    uint64_t *counter = &regs->gr[insn->operands[0].value];
    *counter = add_to_part(*counter, UINT64_MAX, part);
    return signed_part(*counter, part) != 0;
}

static bool index_is_high(const struct s390_insn *insn, struct s390_regs *regs)
{
    unsigned part = insn->row->roles[0].size;
    uint64_t *index = &regs->gr[insn->operands[0].value];
    int64_t limit = signed_part(regs->gr[insn->operands[1].value | 1], part);
    *index = add_to_part(*index, regs->gr[insn->operands[1].value], part);
    return signed_part(*index, part) > limit;
}

static bool comparison_is_met(const struct s390_insn *insn, const struct s390_regs *regs)
{
    unsigned part = insn->row->roles[0].size;
    int64_t first = signed_part(regs->gr[insn->operands[0].value], part);
    int64_t second = insn->operands[1].value;
    if (insn->row->roles[1].class == S390_CLASS_GR)
        second = signed_part(regs->gr[second], part);
    /* Sign extension keeps the unsigned order of two words, and of a word and a byte. */
    bool is_low = insn->row->branch == S390_BRANCH_COMPARE ? first < second
                                                           : (uint64_t)first < (uint64_t)second;
    unsigned cc = is_low ? 1 : 2;
    return insn->operands[2].value & s390_cc_bit(first == second ? 0 : cc);
}

static void save_link(const struct s390_fetched_insn *fetched, struct s390_regs *regs)
{
    enum s390_branch branch = fetched->insn.row->branch;
    uint64_t *link = &regs->gr[fetched->insn.operands[0].value];
    if (s390_amode(regs) == 64) {
        *link = fetched->next | (branch == S390_BRANCH_AND_SAVE_AND_SET_MODE);
        return;
    }
    uint64_t high_byte = 0;
    if (s390_amode(regs) == 31) {
        high_byte = BIT_32;
    } else if (branch == S390_BRANCH_AND_LINK) {
        uint64_t length_code = s390_insn_at_pc(fetched)->length / 2U;
        uint64_t cc_and_program_mask = regs->mask >> 40 & 0x3f;
        high_byte = length_code << 30 | cc_and_program_mask << 24;
    }
    *link = with_low_word(*link, high_byte | fetched->next);
}

static void save_mode(const struct s390_insn *insn, struct s390_regs *regs)
{
    uint64_t *reg = &regs->gr[insn->operands[0].value];
    if (insn->operands[0].value == 0)
        return;
    if (s390_amode(regs) == 64)
        *reg |= 1;
    else
        *reg = (*reg & ~(uint64_t)BIT_32) | (s390_amode(regs) == 31 ? BIT_32 : 0);
}

/* Updates the counter, index or link register, and says whether the branch is to be taken. */
static bool decide(const struct s390_fetched_insn *fetched, struct s390_regs *regs)
{
    const struct s390_insn *insn = &fetched->insn;
    switch (insn->row->branch) {
    case S390_BRANCH_ON_CONDITION:
        return insn->operands[0].value & s390_cc_bit(s390_cc(regs));
    case S390_BRANCH_ON_COUNT:
        return count_down(insn, regs);
    case S390_BRANCH_ON_INDEX_HIGH:
        return index_is_high(insn, regs);
    case S390_BRANCH_ON_INDEX_LOW_OR_EQUAL:
        return !index_is_high(insn, regs);
    case S390_BRANCH_COMPARE:
    case S390_BRANCH_COMPARE_LOGICAL:
        return comparison_is_met(insn, regs);
    case S390_BRANCH_AND_SET_MODE:
        save_mode(insn, regs);
        return true;
    default:
        save_link(fetched, regs);
        return true;
    }
}

enum s390_outcome s390_resolve_branch(const struct s390_fetched_insn *fetched,
                                      struct s390_regs *regs, const struct s390_storage *storage)
{
    const struct s390_insn *insn = &fetched->insn;
    unsigned last = insn->count - 1U;
    const struct s390_role *role = &insn->row->roles[last];
    bool in_register = role->class == S390_CLASS_GR;

    /* The target is worked out before any register changes. */
    uint64_t target = in_register ? regs->gr[insn->operands[last].value]
                                  : s390_operand_address(insn, last, fetched->address, regs);
    if (!in_register && role->access) {
        uint8_t bytes[8];
        if (storage->read(storage->context, target, bytes, sizeof bytes) != sizeof bytes)
            return S390_UNRESOLVED;
        target = s390_load(bytes, sizeof bytes);
    }
    if (!decide(fetched, regs) || s390_leads_nowhere(insn)) {
        regs->pc = fetched->next;
        return S390_FALLS_THROUGH;
    }
    if (insn->row->branch >= S390_BRANCH_AND_SAVE_AND_SET_MODE) {
        unsigned narrow = target & BIT_32 ? 31 : 24;
        s390_set_amode(regs, target & 1 ? 64 : narrow);
        target &= ~UINT64_C(1);
    }
    regs->pc = s390_wrap(regs, target);
    return S390_TAKEN;
}

bool s390_is_call(const struct s390_insn *insn)
{
    return insn->row && insn->row->branch >= S390_BRANCH_AND_LINK &&
           insn->row->branch <= S390_BRANCH_AND_SAVE_AND_SET_MODE;
}

bool s390_may_go_either_way(const struct s390_insn *insn)
{
    if (s390_kind(insn) != S390_KIND_BRANCH || insn->row->branch >= S390_BRANCH_AND_LINK)
        return false;
    return !s390_leads_nowhere(insn) &&
           (insn->row->branch != S390_BRANCH_ON_CONDITION || insn->operands[0].value % 15);
}
