/* Traps: the one mechanism behind breakpoints, watchpoints, event traces and tracepoints. */
#ifndef T390_TRAPS_TRAP_H
#define T390_TRAPS_TRAP_H

#include "traps/code.h"
#include "traps/edge.h"
#include "traps/extents.h"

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

/* A live process's watched bytes, as they last were. */
struct watch {
    int32_t pid;
    struct interval at;
    bool is_of_module;
    struct buffer copy; /* shorter than `at` if the rest cannot be read */
};

struct trap {
    char *id;
    bool is_named; /* by the user */
    char *text;    /* what it is, for a query */
    enum trap_event event;
    struct location location;
    struct edge edge;

    struct ranges ranges; /* all that it names, symbols in expressions too */
    struct extents extents;
    bool has_extents;
    size_t from, into; /* indexes among them plus one; 0 if not given */

    struct buffer data, mask; /* of an instruction or of storage; a tracepoint's opcode */
    uint32_t registers;       /* bit n: enum s390_reg n */
    struct interval values;
    uint64_t value_mask;
    struct strings names;   /* mnemonics, or system calls */
    struct numbers numbers; /* of system calls or signals: pairs of the first and the last */

    uint64_t skip, pass, stop, step;
    struct code condition, actions;

    /* A tracepoint from a trace program file. */
    char *module;
    char *format;
    uint32_t major, minor;
    size_t first_variable, variable_count;
    size_t log_size;

    uint64_t hits, records;
    bool is_removed;
    bool is_disabled; /* removed, but the console can bring it back */
    ARRAY(struct watch) watches;
};

struct variable {
    char *name;
    uint64_t value;
};

/* All zeros is an empty set. */
struct traps {
    ARRAY(struct trap *) list;
    ARRAY(struct variable) variables;
    unsigned watches_named, traps_named;
    bool is_suspended;
};

/* Which tracepoints of a file are taken. An empty list takes all. */
struct tracepoint_choice {
    struct numbers minors; /* pairs of the first and the last */
    struct strings groups, types;
};

struct trap *trap_new(void);
void trap_free(struct trap *trap);

/* Puts a disabled trap to work again. What it knew of watched storage is out of date. */
void trap_enable(struct trap *trap);

void traps_free(struct traps *traps);

/* Both add to the set, and leave no trap in it on failure. An error's detail shows the place. */
bool traps_parse(struct traps *traps, const char *option, const char *text, struct error *error);
bool traps_read_file(struct traps *traps, const char *name, struct bytes contents,
                     const struct tracepoint_choice *choice, struct error *error);

/* Takes over the trap, and names it if it has no id. */
bool traps_add(struct traps *traps, struct trap *trap, struct error *error);

/* Drops those from index `count` on. */
void traps_truncate(struct traps *traps, size_t count);

struct trap *traps_find(const struct traps *traps, const char *id);

/* The index of the variable, which is made if it is new. SIZE_MAX if there are too many. */
size_t traps_variable(struct traps *traps, const char *name);

/* The first step of a trap that `is_wanted` picks out, or NULL. */
const struct code_step *trap_find_step(const struct trap *trap, bool (*is_wanted)(enum code_op));

#endif
