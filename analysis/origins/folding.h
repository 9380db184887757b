/*
 * Which instructions of a run are worth a step of the story. The rest are only counted.
 *
 * No instruction is told twice, so a loop appears once. In the user's own code a step is told if it
 * stores, computes, changes a value's width in a way that matters, or is the first at its line to
 * involve a variable. A library gets one step for each line from which it is called.
 */
#ifndef T390_ANALYSIS_ORIGINS_FOLDING_H
#define T390_ANALYSIS_ORIGINS_FOLDING_H

#include "analysis/origins/origins.h"
#include "analysis/origins/passage.h"
#include "analysis/origins/writers.h"
#include "base/table.h"

/* Start with zeros. */
struct folding {
    struct table passed; /* for each address that has been met, whose code it is */
    uint64_t line;       /* a hash of that of the last step */
    bool is_new;         /* the present instruction has not been met before */
};

/* Comes first for each instruction. */
bool folding_is_new(struct folding *folding, const struct passage *passage);
bool folding_is_own(struct folding *folding, struct cursor *cursor, const struct passage *passage);

/* `source` is what has written the copy's input. */
bool folding_tells_copy(struct folding *folding, struct cursor *cursor,
                        const struct passage *passage, const struct writer *source);
bool folding_tells_computation(struct folding *folding, struct cursor *cursor,
                               const struct passage *passage);

/* Takes note of a step that has been told. */
void folding_note(struct folding *folding, const struct origin_step *step);

void folding_free(struct folding *folding);

#endif
