/* The stack machine that runs a trap's condition and actions: see code.h. */
#ifndef T390_TRAPS_MACHINE_H
#define T390_TRAPS_MACHINE_H

#include "event/moment.h"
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

/* One hit of one trap. The caller fills in what comes before `stack`. */
struct machine {
    struct traps *traps;
    struct trap *trap;
    struct moment *moment;
    struct modules *modules;
    struct buffer *log;
    uint64_t facts[FACTS]; /* those that come from the event */
    uint32_t major, minor;

    uint64_t stack[CODE_STACK];
    unsigned top;
    size_t logged; /* bytes, against the trap's limit */
    unsigned requests;
    bool has_faulted;
};

/* Returns the word that it leaves on top. A fault is logged, and ends the run. */
uint64_t machine_run(struct machine *machine, const struct code *code);

#endif
