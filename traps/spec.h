/* A trap as the user has written it. Nothing here changes once it is parsed. */
#ifndef T390_TRAPS_SPEC_H
#define T390_TRAPS_SPEC_H

#include "traps/code.h"
#include "traps/range.h"

enum {
    TRAP_MOST_TRAPS = 4096,
    TRAP_MOST_VARIABLES = 4096,
    TRAP_MOST_FILE = 1 << 20,
    TRAP_LOG_SIZE = 512,
    TRAP_MOST_LOG = 65536
};

/* The first three fire before their instruction, and the rest after. */
enum trap_event {
    ON_AT,
    ON_INSN,
    ON_OP,
    ON_BRANCH,
    ON_CALL,
    ON_RETURN,
    ON_REG,
    ON_STORE,
    ON_SVC,
    ON_SIGNAL,
};

struct trap_spec {
    char *id;   /* or NULL */
    char *text; /* what it is, for a query */
    enum trap_event event;

    struct location location;
    struct ranges ranges; /* all that it names, symbols in expressions too */
    size_t from, into;    /* indexes among them plus one; 0 if not given */

    struct buffer data, mask; /* of an instruction or of storage; a tracepoint's opcode */
    bool registers[S390_REG_COUNT];
    struct interval values;
    uint64_t value_mask;
    struct strings names;   /* mnemonics, or system calls */
    struct numbers numbers; /* of system calls or signals: pairs of the first and the last */

    uint64_t skip, pass, stop, step;
    struct code condition, actions;
    size_t condition_start,
        condition_end; /* in the text, with its keyword; or where one would go */

    /* A tracepoint from a trace program file. */
    char *module;
    char *format;
    uint32_t major, minor;
    size_t first_variable, variable_count;
    size_t log_size;
};

struct trap_spec *trap_spec_new(void);
void trap_spec_free(struct trap_spec *spec);

/* Whether `is_wanted` picks out any of its actions. */
bool trap_spec_does(const struct trap_spec *spec, bool (*is_wanted)(unsigned op));

/* Whether a hit needs only what translated code can note, and leaves the program running. */
bool trap_spec_can_be_noted(const struct trap_spec *spec);

#endif
