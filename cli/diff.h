/* What `t390 diff` finds, for the viewer. */
#ifndef T390_CLI_DIFF_H
#define T390_CLI_DIFF_H

#include "analysis/diff/compare.h"
#include "cli/options.h"
#include "recording/reader.h"

/* Where two recordings first part. The divergence has no kind if they agree. */
bool diff_find(const struct options *options, struct reader *const readers[2],
               struct divergence *divergence, struct error *error);

#endif
