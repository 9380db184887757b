/* Instructions as text. */
#ifndef T390_ARCH_SYNTAX_H
#define T390_ARCH_SYNTAX_H

#include "arch/s390x/alias.h"

enum s390_syntax {
    S390_SYNTAX_GNU,      /* as objdump: l %r10,1526(%r9) */
    S390_SYNTAX_HLASM,    /* as TRACE390: L A,5F6(9) */
    S390_SYNTAX_CAPSTONE, /* l %r10, 0x5f6(%r9) */
};

struct s390_text {
    char mnemonic[S390_MNEMONIC_SIZE];
    char operands[80];
};

/* Start with the syntax and zeros: Capstone is set up when it is first needed. */
struct s390_disassembler {
    enum s390_syntax syntax;
    bool avoids_aliases; /* then Capstone, which cannot, is used only for what the table lacks */
    size_t capstone;
    struct cs_insn *result;
};

void s390_disassembler_close(struct s390_disassembler *self);

/*
 * Where the table or Capstone lacks the encoding, the other names it. Where both do, the text is
 * a data directive and the result is false.
 */
bool s390_disassemble(struct s390_disassembler *self, const struct s390_insn *insn,
                      uint64_t address, struct s390_text *text);

#endif
