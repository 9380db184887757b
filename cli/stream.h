/* The stages that a trace goes through behind the session, as the options ask for them. */
#ifndef T390_CLI_STREAM_H
#define T390_CLI_STREAM_H

#include "analysis/profile/counts.h"
#include "cli/options.h"
#include "debug/target.h"
#include "event/expand.h"
#include "output/export/export.h"
#include "output/last.h"
#include "output/progress.h"
#include "recording/recorder.h"

/* Knows where the named ranges lie, for a profile. */
struct placing {
    struct sink sink;
    struct sink *next;
    struct modules *modules;
    struct extents extents;
};

struct stream {
    struct sink *sink; /* the first */
    struct expander *expander;
    struct progress progress;
    struct last last;
    struct placing placing;
    struct profile profile;
    struct printer *printer; /* the end is one of these three */
    struct exporter *exporter;
    struct recorder *recorder;
    struct writer writer;
    int crash_signal; /* of the last crash that was printed or recorded, once the stream is closed
                       */
};

/* `path` is as for writer_open. */
bool stream_open(struct stream *stream, const struct options *options, struct store *store,
                 const char *path, struct error *error);

/*
 * `has_worked` is the result of the work, whose error is kept; the stream's own result is returned.
 * If the program was never run, the output file is left as it was found.
 */
bool stream_close(struct stream *stream, bool has_worked, bool was_refused, struct error *error);

/* Runs the console on standard output, as the options ask. */
bool stream_run_console(const struct options *options, struct target *target, struct error *error);

#endif
