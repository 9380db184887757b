/*
 * The ABI has an integer of fewer than 64 bits extended to a whole register, by its sign or with
 * zeros. The types come from DWARF: an argument's from the callee's definition, and a result's
 * from the caller's declaration. So each side is held to what the other expects.
 */
#ifndef T390_ANALYSIS_CHECKS_EXTENSION_H
#define T390_ANALYSIS_CHECKS_EXTENSION_H

#include "analysis/checks/walk.h"

/* Of the function that begins at the callee. */
void extension_read_definition(struct located at, struct callee *callee);

/* Of the callee, in the unit that makes the present call. False if it has no narrow result. */
bool extension_read_declaration(struct walk *walk, const struct callee *callee,
                                struct prototype *prototype);

/* At a branch to a function. */
void extension_check_arguments(struct walk *walk, const struct callee *callee);

/* At a return. */
void extension_check_result(struct walk *walk, const struct checked_call *call);

#endif
