/* Traps: the one mechanism behind breakpoints, watchpoints, event traces and tracepoints. */
#ifndef T390_TRAPS_TRAP_H
#define T390_TRAPS_TRAP_H

#include "traps/code.h"
#include "traps/extents.h"
#include "traps/resolved_location.h"
#include "traps/spec.h"

/* A live process's watched bytes, as they last were. */
struct watch {
    int32_t pid;
    struct interval at;
    bool is_of_module;
    struct buffer copy; /* shorter than `at` if the rest cannot be read */
};

/* What a name in a trap's expressions has turned out to be. */
struct binding {
    bool is_in_frame; /* a local variable or an enumerator, which is looked up at each hit */
    Dwarf_Die type;   /* of a global variable, if DWARF gives one */
};

/* What a trap's names resolve to. It changes as modules come and go. */
struct trap_places {
    struct resolved_location resolved;
    struct extents extents;
    struct binding *bindings; /* one for each range */
};

enum trap_state { TRAP_ACTIVE, TRAP_DISABLED, TRAP_REMOVED };

struct trap {
    char *id;        /* the user's, or else one that was made up */
    uint32_t serial; /* no other trap has had it */
    struct trap_spec *spec;
    struct trap_places places;

    enum trap_state state;
    uint64_t hits, records;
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

void trap_free(struct trap *trap);

/* Puts a disabled trap to work again. What it knew of watched storage is out of date. */
void trap_enable(struct trap *trap);

void traps_free(struct traps *traps);

/* Takes over `spec`, even on failure. */
bool traps_add(struct traps *traps, struct trap_spec *spec, struct error *error);

/* Drops those from index `count` on. */
void traps_truncate(struct traps *traps, size_t count);

struct trap *traps_find(const struct traps *traps, const char *id);

/* The index of the variable, which is made if it is new. SIZE_MAX if there are too many. */
size_t traps_variable(struct traps *traps, const char *name);

/* Where the global name of a step lies in a process; NULL if its module is not loaded. */
const struct extent *trap_extent_of(const struct trap *trap, const struct code_step *step,
                                    int32_t pid);

/*
 * Whether that name stands for what is stored there. Without a type, a variable of 1, 2, 4 or 8
 * bytes is a signed word, and any other symbol its address.
 */
bool trap_loads_name(const struct trap *trap, const struct code_step *step,
                     const struct extent *extent);

#endif
