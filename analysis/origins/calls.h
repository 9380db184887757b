/* What the calls and returns around a step say about it. */
#ifndef T390_ANALYSIS_ORIGINS_CALLS_H
#define T390_ANALYSIS_ORIGINS_CALLS_H

#include "analysis/origins/passage.h"
#include "analysis/origins/writers.h"

/* Moves the cursor back to the thread's last call by the instruction that has the address. */
bool calls_go_to(struct cursor *cursor, int32_t tid, uint64_t address);

/* For the call at the cursor: an argument that can be neither a size nor an address. */
bool calls_find_wild_argument(struct search *search, struct trail *argument);

/* Whether it changes a callee-saved register, and its function returns before `use`. */
bool calls_is_clobber(struct cursor *cursor, const struct passage *passage, struct position use);

/*
 * If the thread is in abort because a check of the C library's own has failed, as in free, moves
 * the cursor back to that check's branch.
 */
bool calls_go_to_refusal(struct cursor *cursor, int32_t tid);

#endif
