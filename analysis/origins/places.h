/* Where a step lies in the source, and in the user's own code. */
#ifndef T390_ANALYSIS_ORIGINS_PLACES_H
#define T390_ANALYSIS_ORIGINS_PLACES_H

#include "analysis/origins/origins.h"

/*
 * The user's own code is what has debug information in its own file, less the system's headers;
 * and all of a program that has none.
 */
bool places_is_own(struct cursor *cursor, int32_t pid, uint64_t pc);

/* Gives the step its place and its caller. The cursor is where its thread is at `pc`. */
void places_fill(struct cursor *cursor, uint64_t pc, struct origin_step *step);

void places_free(struct origin_step *step);

static inline bool site_returns(const struct site *site)
{
    enum { BCR = 0x07 };
    return site->bytes[0] == BCR && (site->bytes[1] & 15) == 14 && site->flags & EVENT_TAKEN;
}

#endif
