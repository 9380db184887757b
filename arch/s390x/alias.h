/*
 * Extended mnemonics, such as `je` for `brc 8` and `vaf` for `va` on words.
 *
 * A row's pattern is a list of alternatives separated by `|`; the first that fits is taken. In one:
 *
 *     *           the row's own mnemonic
 *     {N:a,b,c}   `a` if operand N (from 1) is 0, `b` if it is 1, and so on; the operand is dropped
 *     {N:4=a,b}   the same, counting from hexadecimal 4
 *     {N&M:...}   chooses by the bits M of the operand, which stays, less those bits
 *
 * An alternative fits if each of its lists has an entry for the operand's value.
 */
#ifndef T390_ARCH_ALIAS_H
#define T390_ARCH_ALIAS_H

#include "arch/s390x/insn.h"

enum { S390_MNEMONIC_SIZE = 16 };

/* An instruction as the assembler's user writes it. */
struct s390_spelling {
    char mnemonic[S390_MNEMONIC_SIZE];
    unsigned dropped;                   /* bit n: operand n (from 0) is not written */
    uint8_t implied[S390_MAX_OPERANDS]; /* bits of an operand that the mnemonic stands for */
};

/* `insn` must have a row. */
void s390_spell(const struct s390_insn *insn, struct s390_spelling *spelling);

#endif
