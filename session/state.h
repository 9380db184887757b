/* The inside of a session, shared by the files that make it. */
#ifndef T390_SESSION_STATE_H
#define T390_SESSION_STATE_H

#include "event/skipper.h"
#include "event/trace_policy.h"
#include "session/conditions.h"
#include "session/markers.h"
#include "session/options.h"
#include "session/programs.h"
#include "traps/firing.h"

struct session {

    struct trace_policy policy;
    const struct session_options *options;
    struct skipper skipper;
    struct sink *next;
    struct modules *modules;
    struct strings files; /* all that have been seen */
    bool follows_children;
    struct programs programs;

    struct resolved_location from, to;
    struct extents ranges, skips;
    struct markers markers;
    bool has_markers;
    bool has_sanitizer;
    ARRAY(struct stop_point) loader_hooks;
    struct firing firing;
    struct conditions conditions;
    struct exits exits;

    bool has_opened, is_released;
    bool is_listing;
    bool shows_all;             /* what the engine's rules were last made for */
    bool inspects_instructions; /* they must go through an engine, even if none is listed */
    enum { PER_UNKNOWN, PER_WORKS, PER_FAILS } per;
    uint64_t count;
    char *stopper; /* the id of the trap that ended tracing */
};

#endif
