/*
 * Moves a cursor in place of an engine, in either direction, and obeys a trace policy as the tracer
 * does. So traps, exits and steps work on a recording as on a process.
 *
 * Where the policy would let a program run free, the player looks only at the index of each chunk,
 * and passes over those that come to none of its points and store into nothing that it watches.
 * Backwards, it shows the policy each event as forwards, but in the opposite order.
 */
#ifndef T390_REPLAY_PLAYER_H
#define T390_REPLAY_PLAYER_H

#include "event/trace_policy.h"
#include "replay/context.h"

enum player_stop {
    PLAYER_STOPPED, /* by the policy; forwards, the cursor may be behind the event that caused it */
    PLAYER_CRASHED, /* with a debugger: the cursor is behind a crash */
    PLAYER_ENDED,   /* at the start or the end of the recording, or at damage */
    PLAYER_INTERRUPTED,
    PLAYER_RELEASED, /* the policy or its sink wants no more */
};

struct player {
    struct cursor *cursor;
    struct trace_policy *policy;
    struct modules *told;        /* those that the policy knows of */
    struct shadow shadow;        /* only for which threads it has been shown */
    struct position first, last; /* it goes no further than these */
    bool is_resumed;             /* the instruction at the cursor has had its `before` */

    /* For each site of one chunk and one process: whether the policy must see it. */
    struct buffer verdicts;
    size_t chunk;
    int32_t pid;
    unsigned rules_version, points_version;
};

void player_init(struct player *player, struct cursor *cursor, struct trace_policy *policy);
void player_free(struct player *player);

/* After the cursor has been moved otherwise: tells the policy which modules have come or gone. */
void player_tell_modules(struct player *player);

enum player_stop player_run(struct player *player);

/* Backwards. If `ends_at` is given, it also stops before a step for which that is true. */
struct player_goal {
    bool (*ends_at)(struct player_goal *goal, struct cursor *cursor);
    struct numbers
        addresses; /* if there are any, it ends only at instructions that have one of them */
    bool is_reached;
};

enum player_stop player_run_back(struct player *player, struct player_goal *goal);

#endif
