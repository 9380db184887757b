/* The registers that a function must give back as it got them: r6 to r13, r15, and f8 to f15. */
#ifndef T390_ANALYSIS_CHECKS_SAVED_H
#define T390_ANALYSIS_CHECKS_SAVED_H

#include "analysis/checks/walk.h"

void saved_remember(const struct walk *walk, struct checked_call *call);

/* At the branch that returns from the call. */
void saved_check(struct walk *walk, const struct checked_call *call);

#endif
