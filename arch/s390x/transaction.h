/*
 * The rules of transactional execution, for a tracer that runs a transaction's body as plain
 * instructions. This file has the CPU's part: nesting, what is restricted, and the registers after
 * an abort. Its user must keep other threads away meanwhile, and undo the stores of an abort.
 */
#ifndef T390_ARCH_TRANSACTION_H
#define T390_ARCH_TRANSACTION_H

#include "arch/s390x/effects.h"

enum { S390_MAX_NESTING = 15, S390_TDB_SIZE = 256 };

enum s390_abort_code {
    S390_ABORT_INTERRUPTION = 2,
    S390_ABORT_PROGRAM = 4,
    S390_ABORT_RESTRICTED = 11,
    S390_ABORT_FILTERED = 12,
    S390_ABORT_NESTING = 13,
    S390_ABORT_MISCELLANEOUS = 255, /* TABORT gives the higher ones */
};

struct s390_transaction {
    unsigned depth; /* 0 outside a transaction */
    unsigned count; /* of the instructions since the outermost TBEGIN */
    bool is_constrained;
    uint64_t begin; /* the address of the outermost TBEGIN */
    uint64_t tdb;   /* where an abort stores its diagnostic block, or 0 */
    uint8_t pairs;  /* from the left: the register pairs that an abort restores */
    uint64_t saved[16];
    uint8_t controls[S390_MAX_NESTING]; /* in force at each depth */
};

enum s390_verdict {
    S390_EXECUTES, /* as outside a transaction */
    S390_IS_DONE,  /* it has been applied to the registers */
    S390_ABORTS,
};

/* For the next instruction. A TBEGIN that is to raise an exception is left to be executed. */
enum s390_verdict s390_transaction_step(struct s390_transaction *transaction,
                                        const struct s390_fetched_insn *fetched,
                                        const struct s390_effects *effects, struct s390_regs *regs,
                                        uint64_t *abort_code);

/* Whether a store by this instruction outlasts an abort. */
bool s390_is_nontransactional(const struct s390_insn *insn);

/* Whether an exception only aborts, with no signal. One of an operand's access is filtered last. */
bool s390_transaction_filters(const struct s390_transaction *transaction, bool is_access);

/* Ends it, and gives the registers their values afterwards. `block` is for `tdb`. */
void s390_transaction_abort(struct s390_transaction *transaction, uint64_t code,
                            struct s390_regs *regs, uint8_t block[S390_TDB_SIZE]);

/* Whether an abort restores all that the transaction can change, so that it can be begun again. */
bool s390_transaction_leaves_nothing(const struct s390_insn *tbegin);

#endif
