/* The instructions whose undefined bits are followed one by one: comparisons, tests and shifts. */
#ifndef T390_ANALYSIS_CHECKS_BITS_H
#define T390_ANALYSIS_CHECKS_BITS_H

#include "analysis/checks/walk.h"

/* If the present instruction compares or tests: which answers are undefined, as for a thread's CC.
 */
bool bits_compare(struct walk *walk, uint8_t *undefined);

/* If it shifts or rotates a general register: the undefined bits of all its first operand. */
bool bits_shift(const struct walk *walk, uint64_t *undefined);

/* Whether a condition mask asks one of these questions. */
bool bits_decide(unsigned mask, uint8_t undefined);

#endif
