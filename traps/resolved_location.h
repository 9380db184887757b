/* The addresses that a location has in each process, as its modules come and go. */
#ifndef T390_TRAPS_RESOLVED_LOCATION_H
#define T390_TRAPS_RESOLVED_LOCATION_H

#include "traps/location.h"
#include "traps/scope.h"

struct resolved_point {
    int32_t pid;
    uint64_t address;
    enum {
        RESOLVED_ITSELF,
        RESOLVED_RESOLVER, /* of an indirect function */
        RESOLVED_RETURN,   /* from that resolver, with the function's address in register 2 */
    } purpose;
};

/* Start with the location, the opcode if any, and zeros. */
struct resolved_location {
    const struct location *location; /* NULL if there is none */
    struct bytes opcode;             /* with which the instruction there must begin */
    char *home;                      /* the start-up file that has it, if one does */
    bool in_program;
    bool was_found;
    bool is_invalid;
    struct error why;
    uint64_t resolver, choice; /* the last that was seen to run, and its result */
    ARRAY(struct resolved_point) points;
};

void resolved_free(struct resolved_location *resolved);

bool resolved_prepare(struct resolved_location *resolved, const struct scope *scope,
                      struct error *error);

/* For a map or exit event, which `modules` has seen. */
void resolved_follow(struct resolved_location *resolved, struct modules *modules,
                     const struct event *event);

/* Whether it must see each mapping as it is made: a library's resolvers run before the loader's
 * hook. */
bool resolved_wants_mappings(const struct resolved_location *resolved);

/* Whether a thread with these registers is at the location. `has_moved` is set if the points
 * change. */
bool resolved_reached(struct resolved_location *resolved, int32_t pid, const struct s390_regs *regs,
                      bool *has_moved);

/* Fails if it was never found. The scope's files are all that were loaded. */
bool resolved_finish(const struct resolved_location *resolved, const struct scope *scope,
                     struct error *error);

#endif
