/* Random operands and states with which an instruction has a fair chance to complete. */
#ifndef T390_TESTS_ROLES_TRIAL_H
#define T390_TESTS_ROLES_TRIAL_H

#include "arch/s390x/effects.h"
#include "tests/roles/cpu.h"

struct trial {
    struct s390_fetched_insn fetched;
    struct s390_effects effects;
    struct state before;
};

/* False if the instruction would reach outside the arena. */
bool trial_make(const struct s390_row *row, uint64_t *seed, struct trial *trial);

#endif
