/*
 * The check for uninitialised values. Each bit of a new stack frame or heap block is undefined
 * until it is written. Undefined bits may be copied and computed with, and the results are then
 * undefined too (taint.h); it is a finding only when one decides a branch, is part of an address,
 * or goes to the kernel.
 */
#ifndef T390_ANALYSIS_CHECKS_UNDEFINED_H
#define T390_ANALYSIS_CHECKS_UNDEFINED_H

#include "analysis/checks/walk.h"

/* For an instruction that has undefined bits among its inputs. */
void undefined_follow(struct walk *walk);

/* For one that computes r15 from r15. */
void undefined_follow_stack(struct walk *walk);

/*
 * The C library's string functions search 16 bytes at a time, so their instructions do not show
 * which bytes matter. For those that must reach a terminator, this gives struct callee's `string`.
 */
uint8_t undefined_string_argument(const char *function);

/* At a branch to one of those. */
void undefined_check_string(struct walk *walk, const struct callee *callee);

/* At an SVC, before the kernel has stored anything. */
void undefined_check_call(struct walk *walk);

#endif
