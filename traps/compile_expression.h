/* The part of compile.h that turns bytecode into steps on slots. */
#ifndef T390_TRAPS_COMPILE_EXPRESSION_H
#define T390_TRAPS_COMPILE_EXPRESSION_H

#include "traps/compile.h"

/* How the 64 bits in a slot stand for an operand: see expr/interpreter.h for the two kinds. */
enum meaning { MEANS_WORD, MEANS_SIGNED, MEANS_UNSIGNED, MEANS_POINTER };

struct compiler {
    const struct trap *trap;
    const struct compile_place *place;
    struct s390_condition *out;
    unsigned depth;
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

#endif
