/* Checks an instruction's flow against real execution. */
#ifndef T390_TESTS_ROLES_FLOWS_H
#define T390_TESTS_ROLES_FLOWS_H

#include "tests/roles/trial.h"

/* The trial's effects are settled, and it has led to `after`. Returns what is wrong, or NULL. */
const char *flows_check(const struct trial *trial, const struct state *after, uint64_t *seed);

#endif
