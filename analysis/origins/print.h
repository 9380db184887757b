/* A story for people, and as JSON Lines. */
#ifndef T390_ANALYSIS_ORIGINS_PRINT_H
#define T390_ANALYSIS_ORIGINS_PRINT_H

#include "analysis/origins/origins.h"

void origins_print(struct buffer *out, const struct origins *story);
void origins_print_json(struct buffer *out, const struct origins *story);

#endif
