/* The commands of a trace program, a line each. */
#ifndef T390_TRAPS_PARSE_COMMANDS_H
#define T390_TRAPS_PARSE_COMMANDS_H

#include "expr/scanner.h"
#include "traps/spec.h"

struct jump {
    size_t step;
    char *label;
    char *origin, *line;
};

/* The jumps of one tracepoint that have not found their labels yet. All zeros has none. */
struct jumps {
    ARRAY(struct jump) open;
    struct strings labels; /* that have been passed */
};

bool commands_parse(struct scanner *in, struct trap_spec *trap, struct jumps *jumps);

/* Fails if a jump is still open. Leaves `jumps` empty. */
bool commands_finish(struct jumps *jumps, struct error *error);

#endif
