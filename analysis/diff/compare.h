/* Where two tracks part. */
#ifndef T390_ANALYSIS_DIFF_COMPARE_H
#define T390_ANALYSIS_DIFF_COMPARE_H

#include "analysis/diff/track.h"

enum { COMPARE_MOST_CONTEXT = 1000 };

enum divergence_kind { DIVERGENCE_NONE, DIVERGENCE_FLOW, DIVERGENCE_VALUES };

struct divergence {
    enum divergence_kind kind;
    uint64_t common;  /* instructions before it */
    uint64_t seq[2];  /* in each recording; 0 where the thread has ended */
    uint64_t from[2]; /* the first of the instructions before it that are to be shown */
    uint64_t last[2]; /* the one just before it, or 0 */
    uint32_t threads; /* that had begun by then */
};

/*
 * How far the regions of storage lie apart in the two runs. A comparison of flow learns that from
 * the addresses that are used, and one of values then takes numbers that differ by as much as
 * equal.
 */
struct shifts {
    struct table whole, low;
};

bool compare_tracks(FILE *const tracks[2], bool by_values, uint64_t context, struct shifts *shifts,
                    struct divergence *divergence, struct error *error);

#endif
