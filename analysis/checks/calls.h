/*
 * Follows calls and returns, and tells the checks that look at them.
 *
 * A return is a branch to the address that the innermost open call has left. So longjmp and
 * exceptions, which go elsewhere, are no returns; nor is a branch on another stack than that of the
 * call, as at the end of swapcontext.
 */
#ifndef T390_ANALYSIS_CHECKS_CALLS_H
#define T390_ANALYSIS_CHECKS_CALLS_H

#include "analysis/checks/walk.h"

/* At a branch that is taken. */
void calls_follow_branch(struct walk *walk);

/* At an instruction that gives r15 a value which it has not computed from r15. */
void calls_follow_stack(struct walk *walk);

#endif
