/*
 * What kind of number an instruction takes each operand for. The table says only how large operands
 * are. But mnemonics are regular enough to tell the three kinds of floating point apart, and a
 * vector instruction has the size of its elements in a mask.
 */
#ifndef T390_ARCH_OPERAND_TYPE_H
#define T390_ARCH_OPERAND_TYPE_H

#include "arch/s390x/insn.h"
#include "arch/s390x/number_text.h"

/* The numbers begin at the operand's left end; that of a pair goes on in its second register. */
struct s390_operand_type {
    uint8_t format; /* enum s390_number_format */
    uint8_t size;   /* of each number */
    uint8_t count;
    uint8_t stride;  /* from one to the next */
    bool is_assumed; /* the instruction only moves it, and would move any format alike */
};

/* Of operand `n`, from 0, after the execution. General registers have none. */
struct s390_operand_type s390_operand_type(const struct s390_insn *insn, unsigned n);

#endif
