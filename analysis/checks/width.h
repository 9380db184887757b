/*
 * An integer that is stored with one width, and fetched from the same address with another. On a
 * little-endian machine the narrow one would be the low part of the wide one; here it is the high.
 *
 * The instructions alone do not show a mistake: compilers merge the stores of two members, copy a
 * small structure as one word, and fetch only the half of a long that they need. So the marks only
 * find candidates, and the types in the source decide (declared.h), with what is done with the
 * value (nearby.h).
 */
#ifndef T390_ANALYSIS_CHECKS_WIDTH_H
#define T390_ANALYSIS_CHECKS_WIDTH_H

#include "analysis/checks/walk.h"

/* The present instruction fetches an integer where one of the width `stored` begins. */
void width_check(struct walk *walk, uint64_t address, unsigned stored);

#endif
