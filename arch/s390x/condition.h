/*
 * A test that translated code makes before a block, so that a trap whose condition is false does
 * not stop the program. It is a list of steps on numbered doublewords, called slots. Each step
 * changes one slot; the second input of an operation is the next slot.
 */
#ifndef T390_ARCH_CONDITION_H
#define T390_ARCH_CONDITION_H

#include <stdint.h>

enum { S390_CONDITION_SLOTS = 16, S390_CONDITION_STEPS = 96 };

enum s390_condition_op {
    S390_TAKE_CONSTANT,
    S390_TAKE_REGISTER, /* a general one */
    S390_TAKE_PREVIOUS, /* the slot before */
    S390_TAKE_STORAGE,  /* so many bytes at the slot's address, which must be sure to be mapped */
    S390_KEEP_BYTES,    /* so many; for both, a negative number extends the sign */

    S390_SLOT_ADD,
    S390_SLOT_SUBTRACT,
    S390_SLOT_MULTIPLY,
    S390_SLOT_AND,
    S390_SLOT_OR,
    S390_SLOT_XOR,
    S390_SLOT_DIVIDE, /* these two with a sign, by a number that is sure to be above 0 */
    S390_SLOT_REMAINDER,
    S390_SLOT_SHIFT_LEFT, /* these two by one that is sure to be below 64 */
    S390_SLOT_SHIFT_RIGHT,

    /* These give 0 or 1. */
    S390_SLOT_COMPARE,
    S390_SLOT_COMPARE_LOGICAL,

    /* These compare the slot with 0. */
    S390_SKIP_IF, /* to the step with that index, which lies ahead */
    S390_STOP_IF, /* the block is refused, and so its first instruction is stepped */
};

struct s390_condition_step {
    int64_t value;
    uint8_t op, slot;
    uint8_t mask; /* of a comparison, as in COMPARE AND BRANCH */
};

struct s390_condition {
    unsigned count;
    struct s390_condition_step steps[S390_CONDITION_STEPS];
};

#endif
