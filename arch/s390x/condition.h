/*
 * A test that translated code makes before a block, so that a trap whose condition is false does
 * not stop the program. It is a list of steps on numbered doublewords, called slots. Each step
 * changes one slot; the second input of an operation is the next slot.
 *
 * The steps may also append doublewords to a list of notes, from which the tracer later fires a
 * trap that needs no stop. Such a block must have no guard. The notes are taken back if the thread
 * stops before the block's first instruction is done: see struct s390_position.
 */
#ifndef T390_ARCH_CONDITION_H
#define T390_ARCH_CONDITION_H

#include <stdbool.h>
#include <stdint.h>

enum {
    S390_CONDITION_SLOTS = 16,
    S390_CONDITION_STEPS = 512,
    S390_NOTED_REGISTERS = 17, /* the general ones, and a doubleword as from INSERT PROGRAM MASK */
    S390_MOST_NOTED = 8 * S390_NOTED_REGISTERS * S390_CONDITION_STEPS, /* bytes, by one test */
};

enum s390_condition_op {
    S390_TAKE_CONSTANT,
    S390_TAKE_REGISTER, /* a general one */
    S390_TAKE_SLOT,
    S390_TAKE_RESULT,  /* in that register, from a trial of the block's first instruction */
    S390_TAKE_STORAGE, /* so many bytes at the slot's address, which must be sure to be mapped */
    S390_KEEP_BYTES,   /* so many; for both, a negative number extends the sign */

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

    /* These come behind any S390_TAKE_RESULT. */
    S390_NOTE_SLOT,
    S390_NOTE_REGISTERS,
};

struct s390_condition_step {
    int64_t value;
    uint8_t op, slot;
    uint8_t mask; /* of a comparison, as in COMPARE AND BRANCH */
};

struct s390_condition {
    /* Who asks for the condition sets these two. */
    bool may_note;
    bool tests_store; /* it is to do the work of the filter of watched bytes, and may note the store
                       */

    bool has_notes;
    unsigned count;
    struct s390_condition_step steps[S390_CONDITION_STEPS];
};

#endif
