/* Runs a trap's condition and actions, by extending the interpreter of expressions. */
#ifndef T390_TRAPS_EXECUTE_H
#define T390_TRAPS_EXECUTE_H

#include "event/thread_context.h"
#include "traps/trap.h"

/* What a trap asks of the one who runs it. */
enum request {
    REQUEST_REGISTERS = 1, /* in its record */
    REQUEST_CALL = 2,
    REQUEST_LISTING_ON = 4,
    REQUEST_LISTING_OFF = 8,
    REQUEST_DETACH = 16,
    REQUEST_STOP = 32,
    REQUEST_REMOVE = 64,
    REQUEST_NO_RECORD = 128,
};

/* One hit of one trap. The caller fills in what comes before `logged`. */
struct execution {
    struct traps *traps;
    struct trap *trap;
    struct thread_context *ctx;
    struct modules *modules;
    struct buffer *log;
    uint64_t facts[FACTS]; /* those that come from the event */
    bool lacks_old;
    uint32_t major, minor;

    size_t logged; /* bytes, against the trap's limit */
    unsigned requests;
    bool has_faulted;
};

/* For a condition, returns whether it holds. A fault is logged, and ends the run. */
bool trap_execute(struct execution *execution, const struct code *code, bool is_condition);

#endif
