/* From text to traps. */
#ifndef T390_TRAPS_PARSE_PARSE_H
#define T390_TRAPS_PARSE_PARSE_H

#include "traps/trap.h"

/* Which tracepoints of a file are taken. An empty list takes all. */
struct tracepoint_choice {
    struct numbers minors; /* pairs of the first and the last */
    struct strings groups, types;
};

/* Both add to the set, and leave no trap in it on failure. An error's detail shows the place. */
bool traps_parse(struct traps *traps, const char *option, const char *text, struct error *error);
bool traps_read_file(struct traps *traps, const char *name, struct bytes contents,
                     const struct tracepoint_choice *choice, struct error *error);

#endif
