/*
 * The trace policy tells an engine what to trace and where to stop. The engine reads it again
 * after each call that it makes into it. The tracer and the playback of a recording obey the same
 * policy.
 *
 * To inspect an instruction is to stop the thread there, and to call `before` and `after`.
 */
#ifndef T390_EVENT_TRACE_POLICY_H
#define T390_EVENT_TRACE_POLICY_H

#include "arch/s390x/condition.h"
#include "event/thread_context.h"

enum run_mode {
    MODE_FREE,    /* run at full speed, stopping only at points */
    MODE_TRACE,   /* pass every instruction through an engine */
    MODE_RELEASE, /* let go of the program; final */
};

/* An address at which the trace policy is to be called, before the instruction there. */
struct stop_point {
    int32_t pid;
    uint64_t address;
    bool sees_mappings; /* the mappings may have changed by then, and are to be read again */
    bool is_of_trap;
};

struct watched {
    int32_t pid; /* 0 for every process */
    struct interval at;
};

/* All threads, stopped for a debugger. */
struct all_stop {
    struct thread_context *threads; /* in the order of their ordinals */
    size_t count;
    struct thread_context *dying; /* if not NULL: the signal is about to end its process */
    struct event_siginfo signal;
    bool is_interrupted; /* SIGINT has asked for it, whatever else has */
};

struct trace_policy {
    struct sink sink;
    enum run_mode mode;
    bool is_listing; /* system calls and signals are shown */
    uint64_t wanted; /* instructions, at most */

    ARRAY(struct stop_point) points;
    unsigned points_version; /* changes whenever `points` does */

    /* Each store into these is inspected. In MODE_FREE that is left to PER, which calls only
     * `after`. */
    ARRAY(struct watched) watched;

    /* Changes with `watched`, and whenever `shows` or `inspects` may answer otherwise than before.
     */
    unsigned rules_version;

    /* At MODE_FREE, both at the cost of slower system calls. */
    bool wants_mappings; /* every change of them */
    bool wants_calls;    /* `after` for each */

    /* True if the engine must also stop where there is no breakpoint: at system calls, at watched
     * stores, and at the instructions that `inspects` names. */
    bool inspects_events;

    /* Whether a thread is traced. */
    bool (*selects)(struct trace_policy *policy, int32_t tid, uint32_t ordinal);

    /*
     * Whether the instruction at `pc` goes into the trace. `room`, if given, is lowered to the
     * bytes from there for which the answer holds.
     */
    bool (*shows)(struct trace_policy *policy, int32_t pid, uint64_t pc, uint64_t *room);

    /* Whether each execution of this instruction must be inspected. */
    bool (*inspects)(struct trace_policy *policy, int32_t pid, uint64_t pc,
                     const struct s390_fetched_insn *fetched);

    /*
     * For an instruction at a point, or one that `inspects` names: true if it needs inspecting only
     * when a condition says so, which is then given. It may also be asked about a store that is
     * often watched. The answer holds until either version changes.
     */
    bool (*find_condition)(struct trace_policy *policy, int32_t pid, uint64_t pc,
                           const struct s390_fetched_insn *fetched, bool is_31_bit,
                           struct s390_condition *condition);

    /* At the end of a burst in which such conditions have made notes. */
    void (*take_notes)(struct trace_policy *policy, int32_t pid, int32_t tid, uint64_t psw_mask,
                       struct bytes notes);

    /*
     * Called once for each instruction that must be inspected, and perhaps for others. `after` is
     * also for system calls and signals, and comes behind their events, if those are shown. When
     * the rules have changed, it is given a state event before each thread goes on.
     */
    void (*before)(struct trace_policy *policy, struct thread_context *ctx);
    void (*after)(struct trace_policy *policy, struct thread_context *ctx,
                  const struct event *event);

    /* With a debugger all threads are stopped: when `must_stop_all` has been set, on SIGINT, and
     * before a fatal signal. A thread that is in `before` at that time stays there. */
    bool has_debugger;
    bool must_stop_all;

    /* If not NULL: called soon after each SIGIO, when it may change all of the above. */
    void (*serve_control)(void *context);
    void *context;
};

static inline const struct stop_point *policy_point(const struct trace_policy *policy, int32_t pid,
                                                    uint64_t address)
{
    array_each(point, &policy->points)
        if (point->pid == pid && point->address == address)
            return point;
    return NULL;
}

#endif
