/* Where a location lies in each process, as its modules come and go. */
#ifndef T390_TRAPS_EDGE_H
#define T390_TRAPS_EDGE_H

#include "traps/location.h"
#include "traps/scope.h"

struct edge_point {
    int32_t pid;
    uint64_t address;
    enum {
        EDGE_ITSELF,
        EDGE_RESOLVER, /* of an indirect function */
        EDGE_RETURN,   /* from that resolver, with the function's address in register 2 */
    } purpose;
};

/* Start with the location, the opcode if any, and zeros. */
struct edge {
    const struct location *location; /* NULL if there is none */
    struct bytes opcode;             /* with which the instruction there must begin */
    char *home;                      /* the start-up file that has it, if one does */
    bool in_program;
    bool was_found;
    bool is_invalid;
    struct error why;
    uint64_t resolver, choice; /* the last that was seen to run, and its result */
    ARRAY(struct edge_point) points;
};

void edge_free(struct edge *edge);

bool edge_prepare(struct edge *edge, const struct scope *scope, struct error *error);

/* For a map or exit event, which `modules` has seen. */
void edge_follow(struct edge *edge, struct modules *modules, const struct event *event);

/* Whether it must see each mapping as it is made: a library's resolvers run before the loader's
 * hook. */
bool edge_wants_mappings(const struct edge *edge);

/* Whether a thread with these registers is at the location. `has_moved` is set if the points
 * change. */
bool edge_reached(struct edge *edge, int32_t pid, const struct s390_regs *regs, bool *has_moved);

/* Fails if it was never found. The scope's files are all that were loaded. */
bool edge_finish(const struct edge *edge, const struct scope *scope, struct error *error);

#endif
