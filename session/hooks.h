/* How a debugger takes part in a session while the program runs. */
#ifndef T390_SESSION_HOOKS_H
#define T390_SESSION_HOOKS_H

#include "event/trace_policy.h"
#include "traps/trap.h"

struct debugger_hooks {
    /* After changing either, call session_direct. */
    bool is_stepping; /* the thread must stop at each instruction that it `inspects` */
    ARRAY(struct stop_point) points;

    /* As a trace policy's, and after the traps have had their turn. */
    bool (*inspects)(struct debugger_hooks *hooks, int32_t pid, uint64_t pc);
    void (*before)(struct debugger_hooks *hooks, struct thread_context *ctx);
    void (*after)(struct debugger_hooks *hooks, struct thread_context *ctx,
                  const struct event *event);

    /* A trap has stopped, and an all-stop will follow. */
    void (*stopped)(struct debugger_hooks *hooks, const struct thread_context *ctx,
                    const struct trap *trap);
};

#endif
