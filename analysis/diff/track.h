/* One thread of a run, reduced to what two runs are compared by, on its way through a pipe. */
#ifndef T390_ANALYSIS_DIFF_TRACK_H
#define T390_ANALYSIS_DIFF_TRACK_H

#include <stdio.h>

#include "base/error.h"
#include "base/table.h"
#include "output/view.h"

enum { MARK_MOST_VALUES = 64, MARK_ANCHORS = 4 };

/* One instruction. */
struct mark {
    uint64_t seq;     /* in the recording; 0 at the end, where an error follows */
    uint64_t place;   /* a hash that does not depend on where modules lie */
    uint32_t threads; /* the highest ordinal so far */
    uint32_t cc, count;
    uint64_t sp, canary;
    uint64_t anchors[MARK_ANCHORS]; /* addresses that it used */
    struct mark_value {
        uint64_t bits;
        uint64_t size; /* in bytes */
    } values[MARK_MOST_VALUES];
};

struct track {
    struct sink sink; /* behind the session */
    struct sink tap;  /* before it, where instructions still have the recording's numbers */
    struct sink *session;
    uint64_t seq;
    uint32_t ordinal, threads;
    bool has_values;
    struct view view;
    FILE *out;
};

void track_init(struct track *track, uint32_t ordinal, bool has_values, struct store *store,
                FILE *out);

/* `error` is NULL if all went well. */
void track_end(struct track *track, const struct error *error);

/* False, with the error, if the track has failed. */
bool track_read(FILE *in, struct mark *mark, struct error *error);

#endif
