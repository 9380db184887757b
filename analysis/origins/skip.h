/*
 * Following a register past whole chunks without decoding their instructions. A chunk's sites say
 * which registers it writes at all, and where; its notes, which threads run in it.
 */
#ifndef T390_ANALYSIS_ORIGINS_SKIP_H
#define T390_ANALYSIS_ORIGINS_SKIP_H

#include "analysis/origins/trail.h"

/* The earliest chunk from whose start, up to that of `chunk`, nothing can change the register. */
size_t skip_untouched(struct timeline *timeline, size_t chunk, int32_t tid, unsigned holder);

/*
 * For a callee-saved register that a callee is about to save, in a function that goes on into the
 * next chunk. A loop of calls may save and restore it millions of times. The trail goes back past
 * the chunks in which all that write it are functions which return, and which load it from their
 * frames again; but only if it then has the same value. Returns whether it has moved.
 */
bool skip_calls(struct cursor *cursor, struct trail *trail);

#endif
