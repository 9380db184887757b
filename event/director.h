/* How the stage after an engine tells it what to trace. The engine reads it after every call. */
#ifndef T390_EVENT_DIRECTOR_H
#define T390_EVENT_DIRECTOR_H

#include "event/moment.h"

enum pace {
    PACE_FREE,    /* run at full speed, stopping only at points */
    PACE_TRACE,   /* keep every instruction in hand */
    PACE_RELEASE, /* let go of the program; final */
};

/* An address at which the director is to be called, before the instruction there. */
struct point {
    int32_t pid;
    uint64_t address;
    bool sees_mappings; /* they may have changed by then */
};

struct watched {
    int32_t pid; /* 0 for every process */
    struct interval at;
};

/* All threads at rest. */
struct halt {
    struct moment *threads; /* in the order of their ordinals */
    size_t count;
    struct moment *victim; /* if not NULL: the signal is about to end its process */
    struct event_siginfo signal;
    bool is_interrupted; /* SIGINT has asked for it, whatever else has */
};

struct director {
    struct sink sink;
    enum pace pace;
    bool is_listing; /* system calls and signals are shown */
    uint64_t wanted; /* instructions, at most */

    ARRAY(struct point) points;
    unsigned points_version; /* changes whenever `points` does */

    /* Each store into these is a moment. At PACE_FREE that is up to PER, and comes only after it.
     */
    ARRAY(struct watched) watched;

    /* Changes with `watched`, and whenever `shows` or `inspects` may answer otherwise than before.
     */
    unsigned rules_version;

    /* At PACE_FREE, both at the cost of slower system calls. */
    bool wants_mappings; /* every change of them */
    bool wants_calls;    /* `after` for each */

    /* The engine must also stop at system calls, and at what `inspects` and `watched` name. */
    bool is_curious;

    /* Whether a thread is traced. */
    bool (*selects)(struct director *director, int32_t tid, uint32_t ordinal);

    /*
     * Whether the instruction at `pc` goes into the trace. `room`, if given, is lowered to the
     * bytes from there for which the answer holds.
     */
    bool (*shows)(struct director *director, int32_t pid, uint64_t pc, uint64_t *room);

    /* Whether each execution of this instruction is a moment. */
    bool (*inspects)(struct director *director, int32_t pid, uint64_t pc,
                     const struct s390_action *action);

    /*
     * Once for each moment, and for any other instruction as the engine likes. `after` is also for
     * system calls and signals, and comes behind their events, if those are shown. When the rules
     * have changed, it is given a state event before each thread goes on.
     */
    void (*before)(struct director *director, struct moment *moment);
    void (*after)(struct director *director, struct moment *moment, const struct event *event);

    /*
     * If not NULL, there is a console. It is called once all threads rest: when `must_halt` has
     * been set, on SIGINT, and before a fatal signal. A thread in `before` rests there.
     */
    void (*halted)(struct director *director, const struct halt *halt);
    bool must_halt;

    /* If not NULL: called soon after each SIGIO, when it may change all of the above. */
    void (*attend)(void *context);
    void *context;
};

static inline const struct point *director_point(const struct director *director, int32_t pid,
                                                 uint64_t address)
{
    array_each(point, &director->points)
        if (point->pid == pid && point->address == address)
            return point;
    return NULL;
}

#endif
