/*
 * The end of the stream for `t390 record --failed`: a recording for each run of a program, which
 * is kept only if that fails.
 *
 * A run begins at exec. A child belongs to its parent's run until its own exec, because the
 * recording has its memory as a copy of the parent's. The run fails if any of its processes ends
 * with a signal or with a status other than 0. Until then its file has a temporary name.
 */
#ifndef T390_CLI_FAILURES_H
#define T390_CLI_FAILURES_H

#include "cli/options.h"

struct failures;

/* NULL if no recording could be written where -o says. */
struct failures *failures_new(const struct options *options, struct error *error);
struct sink *failures_sink(struct failures *failures);

/*
 * Frees it, and names the files that it has kept. Runs that were not traced to their end are judged
 * by `status`, the command's. `has_worked` is as for stream_close.
 */
bool failures_finish(struct failures *failures, int status, bool has_worked, struct error *error);

/* Adds the advice to open a recording: at an instruction, unless `number` is 0. */
void failures_advise(struct buffer *message, const char *path, uint64_t number);

/* In the path of a recording that is removed once it has been checked. */
#define FAILURES_TEMPORARY_NAME "/t390-check-"

#endif
