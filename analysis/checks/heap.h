/*
 * The heap, as the calls of malloc and its kin show it, and the check for freed blocks. What
 * happens inside those functions is not checked.
 */
#ifndef T390_ANALYSIS_CHECKS_HEAP_H
#define T390_ANALYSIS_CHECKS_HEAP_H

#include "analysis/checks/walk.h"

/* For struct callee: which of the allocator's functions begins at the address, or 0. */
uint8_t heap_classify(struct walk *walk, struct located at, uint64_t address);

/* At a branch to one of those. */
void heap_enter(struct walk *walk, const struct callee *callee);

/* At each computed branch while the thread is inside. */
void heap_follow_branch(struct walk *walk, uint64_t target);

/* For a span whose first byte is marked as freed. */
void heap_check_access(struct walk *walk, uint64_t address, uint64_t size, bool is_store);

#endif
