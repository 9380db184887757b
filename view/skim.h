/* Goes through a chunk's notes without decoding its instructions, and keeps its modules up to date.
 */
#ifndef T390_VIEW_SKIM_H
#define T390_VIEW_SKIM_H

#include "replay/timeline.h"
#include "symbols/modules.h"

struct skim {
    struct timeline *timeline;
    struct decoder decoder;
    struct modules *modules;
    struct buffer module_frames; /* from which those were made, if no note has changed them */
    size_t chunk;
    bool has_notes;
};

void skim_init(struct skim *skim, struct timeline *timeline);
void skim_free(struct skim *skim);

/* Sets the modules to those at the chunk's start. There are notes if it has any of the flags. */
void skim_begin(struct skim *skim, size_t chunk, unsigned flags);

/* NULL behind the last. It is valid until the next call, and the modules have not followed it. */
const struct event *skim_next(struct skim *skim);
void skim_follow(struct skim *skim, const struct event *note);

#endif
