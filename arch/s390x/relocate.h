/* Code that does what an instruction does, from any address. */
#ifndef T390_ARCH_RELOCATE_H
#define T390_ARCH_RELOCATE_H

#include "arch/s390x/insn.h"

enum { S390_MAX_RELOCATED = 10 };

/*
 * An operand relative to the instruction cannot be reached from far away, so the code takes its
 * address from a borrowed register. Whoever runs the code sets that register and restores it.
 */
struct s390_relocated {
    uint8_t code[S390_MAX_RELOCATED];
    uint8_t length;
    uint8_t borrowed; /* 0 for none */
    uint64_t address; /* what the borrowed register must hold */
};

/* For anything but a branch. */
void s390_relocate(const struct s390_fetched_insn *fetched, const struct s390_regs *regs,
                   struct s390_relocated *out);

/* The same, with a given register to borrow, and an address that is not wrapped. */
void s390_relocate_with(const struct s390_fetched_insn *fetched, unsigned spare,
                        struct s390_relocated *out);

/*
 * Whether a relative operand is off its natural boundary. The architecture makes that a
 * specification exception, which the relocated code would not raise.
 */
bool s390_is_misaligned(const struct s390_fetched_insn *fetched, const struct s390_regs *regs);

#endif
