/*
 * A trap as a test for translated code. That is possible for arithmetic on general registers, on
 * constants, on global variables, and on integers and pointers that lie in a register or in the
 * stack frame. A load through any other pointer could fault, so it is left to the tracer.
 */
#ifndef T390_TRAPS_COMPILE_H
#define T390_TRAPS_COMPILE_H

#include "arch/s390x/condition.h"
#include "traps/trap.h"

enum { COMPILE_OTHER_REGISTERS = 1 << 16 };

struct compile_place {
    struct modules *modules;
    int32_t pid;
    uint64_t pc;
    const struct s390_fetched_insn *fetched;
    bool is_31_bit;
    unsigned changed; /* by the time the trap fires: bit n for general register n, and the above */
    bool has_moved; /* it fires after the instruction, where local names may mean something else */
};

/* Each of these adds steps, or returns false. */

/* The steps stop the thread if the trap's condition is true. */
bool compile_stop(const struct trap *trap, const struct compile_place *place,
                  struct s390_condition *out);

/* They note the hit, as noted.h describes. A failure adds none. */
bool compile_note(const struct trap *trap, const struct compile_place *place,
                  struct s390_condition *out);

/* The same, as a part of other steps. */
struct compiler;
bool compile_hit(struct compiler *self);

bool compile_append(struct s390_condition *out, const struct s390_condition *more);

#endif
