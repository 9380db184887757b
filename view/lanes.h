/*
 * A flame chart for each thread, made from looks at its calls in the order of time. A look stands
 * for a stretch of instructions, and lengthens the bars that the look before has in common with it.
 */
#ifndef T390_VIEW_LANES_H
#define T390_VIEW_LANES_H

#include "base/table.h"
#include "recording/samples.h"
#include "symbols/modules.h"

struct bar {
    uint64_t start, end; /* the first instruction, and one more than the last */
    uint64_t call;       /* the number of the instruction that has made it, or 0 */
    size_t name;
};

/* All zeros is an empty chart. */
struct lanes {
    ARRAY(struct lane {
        int32_t tid;
        size_t depth;
        struct bar open[SAMPLE_MOST_CALLS + 1];
        struct buffer closed; /* as JSON */
    })
    list;
    struct strings names;
    struct table name_places; /* one more than the place of each name, by its hash */
};

/* `calls` has the number of each of the sample's calls, or is NULL. */
void lanes_add(struct lanes *lanes, struct modules *modules, const struct sample *sample,
               const struct open_call *calls, struct interval stretch);

/* Adds the members `names` and `lanes`, and frees the chart. */
void lanes_finish(struct lanes *lanes, struct buffer *out);

#endif
