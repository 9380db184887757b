/* What an instruction requires of the machine and of its operands, if it is not to be refused. */
#ifndef T390_ARCH_REQUIREMENTS_H
#define T390_ARCH_REQUIREMENTS_H

#include "arch/s390x/insn.h"

struct s390_facility {
    unsigned bit; /* in the list that STFLE stores */
    const char *name;
};

/* NULL for an instruction that every machine from the z196 on has, and for a privileged one. */
const struct s390_facility *s390_required_facility(const struct s390_row *row);

/* What the address of operand `n` (from 0) must be a multiple of; 1 if it may be any. */
unsigned s390_required_boundary(const struct s390_insn *insn, unsigned n);

/* Whether operand `n` stands for a pair of registers, and names one that cannot begin a pair. */
bool s390_is_bad_pair(const struct s390_insn *insn, unsigned n);

/* Whether the row's mnemonic is among some that are separated by spaces. */
bool s390_is_among(const struct s390_row *row, const char *mnemonics);

#endif
