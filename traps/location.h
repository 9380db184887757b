/* A place in the code, as a user writes it: docs/tracing.md has the forms. */
#ifndef T390_TRAPS_LOCATION_H
#define T390_TRAPS_LOCATION_H

#include "base/error.h"
#include "symbols/object.h"

enum location_kind {
    LOCATION_ADDRESS,
    LOCATION_NAME, /* a symbol or, if it has an offset and no module, perhaps a module */
    LOCATION_LINE,
};

struct location {
    enum location_kind kind;
    char *text;      /* with the option that gave it, for messages */
    char *module;    /* or NULL */
    char *name;      /* a symbol, or a source file */
    uint64_t number; /* the address, offset or line */
    bool has_offset;
    bool is_exact; /* a name does not stand for the compiler's copies of that function too */
};

bool location_parse(const char *option, const char *text, struct location *location,
                    struct error *error);

/* The same for a place that may be data. `context` begins each message. */
bool location_parse_any(const char *context, const char *text, struct location *location,
                        struct error *error);

void location_free(struct location *location);

/* Whether the location names a module, and that is among `files`. */
bool location_has_module(const struct location *location, const struct strings *files);

/* Whether it is written as "[jit]" or "[jit]:NAME", and whether that is the module at `path`. */
bool location_is_generated(const struct location *location);
bool location_names_generated(const struct location *location, const char *path);

enum location_result {
    LOCATION_ABSENT,
    LOCATION_FOUND,
    LOCATION_INDIRECT, /* the addresses are those of resolvers, which return the real ones */
    LOCATION_INVALID,  /* it is in this file, but is no instruction; see the error */
};

/* Looks in one file, and adds addresses as that file was linked. */
enum location_result location_resolve(const struct location *location, const char *path,
                                      struct object *object, struct numbers *found,
                                      struct error *error);

/* Refuses an address at which a breakpoint would damage the program. */
bool location_check_boundary(const struct location *location, struct object *object,
                             uint64_t address, struct error *error);

#endif
