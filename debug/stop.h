/* What kind of program is being debugged, and why and where it has stopped. */
#ifndef T390_DEBUG_STOP_H
#define T390_DEBUG_STOP_H

#include "event/trace_policy.h"
#include "symbols/data/frames.h"
#include "symbols/data/value.h"

enum step_kind { STEP_NONE, STEP_BY_INSTRUCTION, STEP_BY_LINE, STEP_OUT };

struct target_traits {
    const char *noun; /* such as "a core file" */
    bool can_run, can_start;
    bool is_attached;
    bool is_recording; /* it can go backwards too, and cannot be altered */
    bool is_on_call;   /* it is traced as usual, and the debugger opens only if a trap stops it */
};

enum stop_reason {
    STOP_NONE, /* a core file that names no signal, or a jump in a recording */
    STOP_START,
    STOP_INTERRUPT,
    STOP_STEP,
    STOP_BREAKPOINT,
    STOP_WATCHPOINT,
    STOP_TRAP,
    STOP_SIGNAL, /* which is about to end the process, or has */
    STOP_FIRST,  /* a recording has nothing earlier, */
    STOP_LAST,   /* or nothing later */
};

struct stop {
    enum stop_reason reason;
    const struct all_stop *all;    /* the threads, and the signal */
    struct thread_context *thread; /* that has caused it */
    const char *trap_id;

    /* If a step has ended, which may be at a breakpoint too. */
    enum step_kind kind;
    size_t frame;       /* to select */
    struct type result; /* of the function that has been left */
    bool is_backwards;
};

/* Which activation of which function. */
struct activation {
    int32_t tid;
    uint64_t cfa;
    const void *function, *subprogram;
};

static inline struct activation activation_of(const struct frames *frames,
                                              const struct frame *frame)
{
    return (struct activation){frames->ctx->tid, frame->cfa, frame->function.addr,
                               frame->subprogram.addr};
}

static inline bool activation_is(struct activation a, struct activation b)
{
    return a.tid == b.tid && a.cfa == b.cfa && a.function == b.function;
}

#endif
