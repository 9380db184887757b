/*
 * What of a run is traced, and what is done on the way. The window directs the engine, numbers the
 * instructions, runs the traps and exits, and passes the events on.
 */
#ifndef T390_TRAPS_WINDOW_H
#define T390_TRAPS_WINDOW_H

#include "event/director.h"
#include "traps/trap.h"

struct window_options {
    struct location from, to;      /* each without text if it was not given */
    uint64_t most;                 /* instructions */
    struct numbers tids, ordinals; /* of the threads to trace; all, if both are empty */
    struct ranges ranges, skips;
    struct traps *traps;
    struct strings exits;
    bool starts_unlisted; /* until a trap, an exit or a marker says otherwise */
    bool ignores_markers;
    bool allows_changes; /* by traps */
    uint64_t skipped;    /* instructions of a recording that are not played, but counted */
    const struct store *store;
    struct attendant *attendant; /* or NULL */

    /* Each NULL for a recording. */
    bool (*has_per)(void);
    bool (*is_hurried)(void);
};

struct window;

/* `options` must outlive the window. */
struct window *window_new(const struct window_options *options, struct sink *next);
void window_free(struct window *window);

struct director *window_director(struct window *window);

/*
 * Checks all that was asked for against the files that the program has or will start with, its own
 * first and the dynamic loader last, and loads the exits. A name that is in none of the files is an
 * error, unless more can be loaded.
 */
bool window_prepare(struct window *window, const struct strings *files, bool follows_children,
                    bool is_running, struct error *error);

/*
 * While the program runs: checks the traps of the set from index `first` on, and puts them to work.
 * On failure they are taken out of the set. With none, it only takes note of those that are gone.
 */
bool window_add_traps(struct window *window, size_t first, struct error *error);

/* After the run. Fails if a name was never found; else `remark` may say why the trace is short. */
bool window_finish(struct window *window, struct buffer *remark, struct error *error);

#endif
