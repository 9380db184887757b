/* What the subcommands share that travel in a recording. */
#ifndef T390_CLI_RECORDINGS_H
#define T390_CLI_RECORDINGS_H

#include "cli/options.h"
#include "replay/timeline.h"

/* NULL on failure. */
struct timeline *recordings_open(const char *path, struct error *error);
void recordings_close(struct timeline *timeline);

/* Tells the user if the file ends before the run did. */
void recordings_note_cut(const struct reader *reader, const char *path);

/* Whether the file begins as a recording does. */
bool recordings_is_one(const char *path);

#endif
