#include "arch/s390x/relocate.h"

#include <string.h>

/* The same operation with a base register; where there is none, a load and then `compare`. */
static const struct equivalent {
    uint16_t relative, based, compare;
} equivalents[] = {
    {0xc00, 0x41, 0},        /* LARL: LA */
    {0xc42, 0xe395, 0},      /* LLHRL: LLH */
    {0xc44, 0xe315, 0},      /* LGHRL: LGH */
    {0xc45, 0x48, 0},        /* LHRL: LH */
    {0xc46, 0xe391, 0},      /* LLGHRL: LLGH */
    {0xc47, 0x40, 0},        /* STHRL: STH */
    {0xc48, 0xe304, 0},      /* LGRL: LG */
    {0xc4b, 0xe324, 0},      /* STGRL: STG */
    {0xc4c, 0xe314, 0},      /* LGFRL: LGF */
    {0xc4d, 0x58, 0},        /* LRL: L */
    {0xc4e, 0xe316, 0},      /* LLGFRL: LLGF */
    {0xc4f, 0x50, 0},        /* STRL: ST */
    {0xc64, 0xe334, 0},      /* CGHRL: CGH */
    {0xc65, 0x49, 0},        /* CHRL: CH */
    {0xc66, 0xe391, 0xb921}, /* CLGHRL: LLGH, CLGR */
    {0xc67, 0xe391, 0x15},   /* CLHRL: LLGH, CLR */
    {0xc68, 0xe320, 0},      /* CGRL: CG */
    {0xc6a, 0xe321, 0},      /* CLGRL: CLG */
    {0xc6c, 0xe330, 0},      /* CGFRL: CGF */
    {0xc6d, 0x59, 0},        /* CRL: C */
    {0xc6e, 0xe331, 0},      /* CLGFRL: CLGF */
    {0xc6f, 0x55, 0},        /* CLRL: CL */
};

/* NULL for all others: prefetches and branch predictions are relative too, but have no effect. */
static const struct equivalent *equivalent_of(const struct s390_insn *insn)
{
    if (!insn->row || insn->row->roles[1].class != S390_CLASS_RELATIVE)
        return NULL;
    for (size_t i = 0; i < sizeof equivalents / sizeof equivalents[0]; i++)
        if (equivalents[i].relative == insn->row->opcode)
            return &equivalents[i];
    return NULL;
}

static void emit(struct s390_relocated *out, unsigned opcode, int64_t r1,
                 struct s390_operand second)
{
    struct s390_operand operands[S390_MAX_OPERANDS] = {{.value = r1}, second};
    out->length += (uint8_t)s390_encode(s390_row_for(opcode), operands, out->code + out->length);
}

void s390_relocate_with(const struct s390_fetched_insn *fetched, unsigned spare,
                        struct s390_relocated *out)
{
    const struct s390_insn *insn = &fetched->insn;
    const struct equivalent *equivalent = equivalent_of(insn);
    *out = (struct s390_relocated){0};
    if (!equivalent) {
        memcpy(out->code, insn->bytes, insn->length);
        out->length = insn->length;
        return;
    }
    int64_t r1 = insn->operands[0].value;
    out->borrowed = (uint8_t)spare;
    out->address = fetched->address + (uint64_t)insn->operands[1].value;
    /* As an index, not a base: in the access-register mode a base would select another space. */
    emit(out, equivalent->based, equivalent->compare ? out->borrowed : r1,
         (struct s390_operand){.index = out->borrowed});
    if (equivalent->compare)
        emit(out, equivalent->compare, r1, (struct s390_operand){.value = out->borrowed});
}

void s390_relocate(const struct s390_fetched_insn *fetched, const struct s390_regs *regs,
                   struct s390_relocated *out)
{
    s390_relocate_with(fetched, fetched->insn.operands[0].value == 1 ? 2 : 1, out);
    out->address = s390_wrap(regs, out->address);
}

bool s390_is_misaligned(const struct s390_fetched_insn *fetched, const struct s390_regs *regs)
{
    const struct s390_insn *insn = &fetched->insn;
    if (!insn->row || insn->row->roles[1].class != S390_CLASS_RELATIVE || !insn->row->roles[1].size)
        return false;
    return s390_operand_address(insn, 1, fetched->address, regs) % insn->row->roles[1].size != 0;
}
