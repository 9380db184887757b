/* The part of compile.h that turns bytecode into steps on slots. */
#ifndef T390_TRAPS_COMPILE_EXPRESSION_H
#define T390_TRAPS_COMPILE_EXPRESSION_H

#include "traps/compile.h"

/* How the 64 bits in a slot stand for an operand: see expr/interpreter.h for the two kinds. */
enum meaning { MEANS_WORD, MEANS_SIGNED, MEANS_UNSIGNED, MEANS_POINTER };

/* The slots that a store trap's steps begin with. */
enum { STORE_ADDRESS, STORE_OLD, STORE_NEW, STORE_SLOTS };

struct compiled_store {
    struct interval watched; /* the range that it lies in */
    unsigned size, operand;
    bool is_of_register, adds;
};

struct compiler {
    const struct trap *trap;
    const struct compile_place *place;
    struct s390_condition *out;
    unsigned depth;
    unsigned base;                      /* the slots below this are kept */
    const struct compiled_store *store; /* for a store trap */
    bool has_result; /* of a `reg` trap: slot 0 has the new value of register `written` */
    unsigned written;
    struct slot {
        uint8_t meaning;
        uint8_t size;                  /* of its type */
        bool is_constant, is_unsigned; /* the second is for a constant's own type */
        uint64_t value;
    } slots[S390_CONDITION_SLOTS];
};

/* Each of these returns false if there is no room, or if the thing cannot be compiled. */

/* The step is for the top slot. */
bool compiler_add(struct compiler *self, enum s390_condition_op op, uint64_t value, unsigned mask);

/* These three fill a new top slot. */
bool compiler_push(struct compiler *self, enum s390_condition_op op, uint64_t value);
bool compiler_push_name(struct compiler *self, const struct code_step *step);
bool compiler_push_expression(struct compiler *self, const struct code *code);

/* Changes the top slot by an operation, whose second input is taken as by compiler_push. */
bool compiler_combine(struct compiler *self, enum s390_condition_op op, enum s390_condition_op take,
                      uint64_t value, unsigned mask);

/* Makes the top slot 1 if it lies in the range, and else 0. */
bool compiler_test_range(struct compiler *self, struct interval range);

bool compiler_note_constant(struct compiler *self, uint64_t value);

/* Takes the top off. If that is 0, the thread goes on where compiler_land is given `skip`. */
bool compiler_skip_unless(struct compiler *self, unsigned *skip);

/* A `skip` of 0 is none, since a step that takes something comes before each. */
void compiler_land(struct compiler *self, unsigned skip);

#endif
