/*
 * A trap's condition as a test for translated code. That is possible for arithmetic on general
 * registers, on constants, on global variables, and on integers and pointers that lie in a register
 * or in the stack frame. A load through any other pointer could fault, so it is left to the tracer.
 */
#ifndef T390_TRAPS_COMPILE_H
#define T390_TRAPS_COMPILE_H

#include "arch/s390x/condition.h"
#include "traps/trap.h"

struct compile_place {
    struct modules *modules;
    int32_t pid;
    uint64_t pc;
    bool is_31_bit;
    uint16_t changed; /* bit n: general register n is no longer the same when the trap fires */
    bool has_moved;   /* it fires after a branch, where local names may mean something else */
};

/* Adds steps that stop if the trap's condition is true. False if that cannot be done. */
bool compile_condition(const struct trap *trap, const struct compile_place *place,
                       struct s390_condition *out);

#endif
