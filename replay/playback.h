/* Plays recorded events in place of an engine, and passes on those that the trace policy asks for. */
#ifndef T390_REPLAY_PLAYBACK_H
#define T390_REPLAY_PLAYBACK_H

#include "event/shadow.h"
#include "event/trace_policy.h"
#include "replay/shadow_memory.h"

struct playback {
    struct sink sink;
    struct trace_policy *policy;
    struct shadow shadow;
    bool keeps_storage; /* for traps to read */
    struct shadow_memory memory;
};

void playback_init(struct playback *playback, struct trace_policy *policy, bool keeps_storage);
void playback_free(struct playback *playback);

#endif
