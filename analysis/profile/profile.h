/* Exact counts of where instructions were executed, and of which they were. */
#ifndef T390_ANALYSIS_PROFILE_PROFILE_H
#define T390_ANALYSIS_PROFILE_PROFILE_H

#include "analysis/profile/counts.h"

void profile_init(struct profile *profile, const struct profile_options *options);
void profile_free(struct profile *profile);

#endif
