/*
 * The viewer: a web server for one page, which is built into the executable (page/).
 *
 * The server keeps no position. Each request names a run, a moment and a thread, and gets one JSON
 * object back (answers.h), so the page's URL alone says what is shown. Requests are answered one at
 * a time. Those that need the whole recording read are left to child processes (task.h), and the
 * page asks again until they are done.
 */
#ifndef T390_VIEW_VIEWER_H
#define T390_VIEW_VIEWER_H

#include "debug/recording.h"
#include "output/view.h"

enum { VIEWER_MOST_RUNS = 2 };

struct viewer_run {
    const char *path;
    struct timeline *timeline;
    uint64_t parting; /* the first instruction that differs from the other run's, or 0 */
};

struct viewer {
    struct viewer_run runs[VIEWER_MOST_RUNS];
    size_t run_count;
    uint64_t at; /* where the first run opens; 0 for the parting, the crash or the start */
    uint16_t port;
    const struct strings *source_folders; /* beside the current one */
    const struct session_options *session;
    const struct view_options *listing;
    void (*announce)(const struct viewer *viewer, const char *url); /* once it listens */
    bool opens_browser;
};

/* Returns after SIGINT or SIGTERM. */
bool viewer_serve(const struct viewer *viewer, struct error *error);

#endif
