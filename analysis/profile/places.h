/* A profile's tables. */
#ifndef T390_ANALYSIS_PROFILE_PLACES_H
#define T390_ANALYSIS_PROFILE_PLACES_H

#include "analysis/profile/counts.h"

void profile_print(struct profile *profile, struct view *view, bool as_json);

#endif
