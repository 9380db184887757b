/*
 * The part of a run that is traced: which threads, from where, and to where or how many
 * instructions. It directs the engine, numbers the instructions, and passes the events on.
 */
#ifndef T390_TRAPS_WINDOW_H
#define T390_TRAPS_WINDOW_H

#include "event/director.h"
#include "symbols/store.h"
#include "traps/location.h"

struct window_options {
    struct location from, to;      /* each without text if it was not given */
    uint64_t most;                 /* instructions */
    struct numbers tids, ordinals; /* of the threads to trace; all, if both are empty */
    uint64_t skipped; /* instructions of a recording that are not played, but counted */
    const struct store *store;
};

struct window;

/* `options` must outlive the window. */
struct window *window_new(const struct window_options *options, struct sink *next);
void window_free(struct window *window);

struct director *window_director(struct window *window);

/*
 * Checks the locations against the files that the program has or will start with, its own first
 * and the dynamic loader last. One that is in none of them is an error, unless more can be loaded.
 */
bool window_prepare(struct window *window, const struct strings *files, bool follows_children,
                    bool is_running, struct error *error);

/*
 * After the run. Fails if a location was never found; else `remark` may say why nothing was traced.
 */
bool window_finish(struct window *window, struct buffer *remark, struct error *error);

#endif
