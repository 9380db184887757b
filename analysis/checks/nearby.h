/* What the thread does in the few thousand instructions around the present one. */
#ifndef T390_ANALYSIS_CHECKS_NEARBY_H
#define T390_ANALYSIS_CHECKS_NEARBY_H

#include "analysis/checks/walk.h"

enum numeric_use { USE_NONE, USE_COMPARED, USE_COMPUTED };

/*
 * How a value of `width` bytes is used from here on: in an address, a division, or with another
 * operand that is less than `small`. Copies, masks and hashes do none of that.
 */
enum numeric_use nearby_use(struct walk *walk, uint64_t value, unsigned width, uint64_t small);

/* Whether a fetch begins at one of these bytes while they hold what they do now. */
bool nearby_fetches(struct walk *walk, struct interval bytes);

#endif
