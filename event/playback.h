/* Stands in for an engine: takes recorded events, and gives a director those that it asks for. */
#ifndef T390_EVENT_PLAYBACK_H
#define T390_EVENT_PLAYBACK_H

#include "event/director.h"
#include "event/seen.h"
#include "event/shadow.h"

struct playback {
    struct sink sink;
    struct director *director;
    struct shadow shadow;
    bool keeps_storage; /* for traps to read */
    struct seen seen;
};

void playback_init(struct playback *playback, struct director *director, bool keeps_storage);
void playback_free(struct playback *playback);

#endif
