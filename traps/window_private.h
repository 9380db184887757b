/* The inside of a window, shared by the files that make it. */
#ifndef T390_TRAPS_WINDOW_PRIVATE_H
#define T390_TRAPS_WINDOW_PRIVATE_H

#include "traps/attendant.h"
#include "traps/firing.h"
#include "traps/markers.h"
#include "traps/window.h"

struct window {
    struct director director;
    const struct window_options *options;
    struct sink *next;
    struct modules *modules;
    struct strings files; /* all that have been seen */
    bool follows_children;

    struct edge from, to;
    struct extents ranges, skips;
    struct markers markers;
    bool has_markers;
    bool has_sanitizer;
    ARRAY(struct point) loader_hooks;
    struct firing firing;
    struct exits exits;

    bool has_opened, is_released;
    bool is_listing;
    bool shows_all;   /* what the engine's rules were last made for */
    bool is_exacting; /* instructions are looked at, though none may be listed */
    enum { PER_UNKNOWN, PER_WORKS, PER_FAILS } per;
    uint64_t count;
    char *stopper; /* the id of the trap that ended tracing */
};

/* Brings the director up to date with all else. */
void window_direct(struct window *window, bool have_rules_changed);

void window_remember_file(struct window *window, const char *file);

/* For a map or exit event, which the modules have seen. Returns whether its ranges have moved. */
bool window_follow_trap(struct window *window, struct trap *trap, const struct event *event);

#endif
