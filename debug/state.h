/* The inside of a target, shared by the files of this folder. */
#ifndef T390_DEBUG_STATE_H
#define T390_DEBUG_STATE_H

#include "debug/goroutine.h"
#include "debug/stop.h"
#include "debug/target.h"
#include "event/expand.h"
#include "event/ring.h"
#include "session/state.h"

struct stepping {
    enum step_kind kind;
    bool goes_over;
    int32_t pid;

    /* Where it began. */
    uint64_t pc, module;
    struct activation from;
    struct goroutine goroutine;
    const char *file;
    int line;
    bool has_moved;

    uint64_t return_pc, return_sp; /* the program runs free until there, unless it is 0, */
    struct numbers escapes;        /* or until a longjmp or a catch */
    struct numbers catches;        /* which are among those */
    struct type result;

    bool is_backwards; /* its end is known beforehand, and nothing here looks for it */
    bool is_done;
    size_t frame; /* to select then */
};

struct target;

/* What differs between the kinds of target. */
struct target_ops {
    /* Starts or resumes the program, and sets `all_stop`. Any of these may be NULL if it does not
     * apply. */
    bool (*run)(struct target *target, struct error *error);
    void (*kill)(struct target *target);
    void (*close)(struct target *target);
    void (*recall)(struct target *target, int32_t tid); /* fills `history` for the thread */
};

struct target {
    struct debugger_hooks hooks;
    struct sink sink;
    const struct target_ops *ops;
    struct target_traits traits;

    struct session_options options;
    struct session *session;
    struct expander *expander;
    struct sink *next; /* for the trace, or NULL */

    const struct all_stop *all_stop; /* NULL while there is no process */
    struct stop stop;
    enum stop_reason boundary; /* set by `run` if it has come to an end of a recording */
    int32_t root; /* the process that was started; 0 until it is known, and -1 once it has ended */
    int32_t last_tid; /* of the thread that has stopped, or that the user last looked at */
    struct event_exit exit;
    bool has_killed, hides_listing;
    const struct trap *stopper;
    unsigned traps_made;

    struct stepping stepping;
    struct strings step_modules;
    struct history history;
};

#endif
