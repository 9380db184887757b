/* The options: what each is called, and what it sets. */
#ifndef T390_CLI_OPTION_TABLE_H
#define T390_CLI_OPTION_TABLE_H

#include "cli/options.h"

struct option_row;

/* One option on the command line. */
struct given {
    const struct option_row *row;
    const char *text; /* NULL if it has none */
    struct options *options;
    struct error *error;
};

/*
 * An argument with bars in it is a choice, in the order of its enum; one in brackets may be left
 * out. An option without help is internal.
 */
struct option_row {
    const char *name;
    char letter;
    unsigned commands;
    const char *argument, *help;
    bool (*take)(const struct given *given);
    size_t offset, size; /* of its field in struct options, if `take` needs that */
    uint64_t least, most;
};

extern const struct option_row option_rows[];
extern const size_t option_row_count;

/* Takes what no single option can: their defaults for one another, and their conflicts. */
bool options_settle(struct options *options, struct error *error);

#endif
