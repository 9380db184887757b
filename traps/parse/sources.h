/* Traps as they were given: the texts of options, and the contents of files. */
#ifndef T390_TRAPS_PARSE_SOURCES_H
#define T390_TRAPS_PARSE_SOURCES_H

#include "traps/parse/parse.h"

struct trap_source {
    bool is_file;
    char *name; /* the option, or the file */
    struct buffer text;
};

/* All zeros has none. */
struct trap_sources {
    ARRAY(struct trap_source) list;
    struct tracepoint_choice choice;
};

void trap_sources_free(struct trap_sources *sources);

/* On failure the set has no more traps than before. */
bool trap_sources_parse(const struct trap_sources *sources, struct traps *traps,
                        struct error *error);

#endif
