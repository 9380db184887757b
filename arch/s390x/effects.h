/*
 * The registers and storage that one execution of an instruction uses.
 *
 * s390_predict gives what it may use, from the state before. s390_settle narrows that to what it
 * did use, from the registers after: how far a string instruction got is the CPU's choice, and
 * whether COMPARE AND SWAP stored shows only in the condition code.
 */
#ifndef T390_ARCH_EFFECTS_H
#define T390_ARCH_EFFECTS_H

#include "arch/s390x/insn.h"

enum { S390_MAX_REG_USES = 40, S390_MAX_SPANS = 8 };

/* Sets of resulting condition codes, as in a branch mask. */
enum { S390_CC0 = 8, S390_CC1 = 4, S390_CC2 = 2, S390_CC3 = 1, S390_ANY_CC = 15 };

struct s390_reg_use {
    uint8_t reg;
    uint8_t reads, writes; /* enum s390_part, never S390_ADDR */
    uint8_t write_ccs;     /* it is written only with these results */
    bool if_changed;       /* a write can be told only by its effect */
    bool is_operand;       /* false if it only takes part in an address, or holds a mode */
};

/* How the registers show how much of a span was used. */
enum s390_progress {
    S390_FIXED,
    S390_ADVANCES,         /* `cursor` grew by that much, from the left */
    S390_ADVANCES_BY_BITS, /* the same, and register 1 counts the bits of a further byte */
    S390_RECEDES,          /* `cursor` shrank by that much, from the right */
    S390_DOUBLEWORDS,      /* the last byte of `cursor` is the index of the last doubleword */
};

/* A run of storage. */
struct s390_span {
    uint64_t address, length;
    uint8_t access;
    uint8_t write_ccs; /* it is written only with these results */
    uint8_t progress, cursor;
    uint8_t progress_ccs; /* the results with which `progress` applies */
    uint8_t stop_ccs;     /* the results with which the CPU looked beyond the cursor, */
    uint16_t stop_length; /* and how far */
};

struct s390_effects {
    unsigned reg_count, span_count;
    bool sets_cc, uses_cc;
    bool uses_vectors; /* a floating-point or vector register, or the FPC, is among `regs` */
    bool incomplete;   /* it may use more than is listed */
    struct s390_reg_use regs[S390_MAX_REG_USES];
    struct s390_span spans[S390_MAX_SPANS];
};

/* Whether s390_predict looks at the vector registers: only a gather's or scatter's address does. */
bool s390_addresses_by_vector(const struct s390_insn *insn);

void s390_predict(const struct s390_fetched_insn *fetched, const struct s390_regs *before,
                  const struct s390_storage *storage, struct s390_effects *effects);

/* Spans keep their places; one that was not used is left with no length. */
void s390_settle(struct s390_effects *effects, const struct s390_regs *before,
                 const struct s390_regs *after);

#endif
