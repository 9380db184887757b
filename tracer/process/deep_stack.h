/*
 * Unwinding a stack that may have overflowed, and so have a hundred thousand frames.
 *
 * Each frame takes a search of the unwinding tables, which is too slow for that many. But once the
 * same few calls have come round twice, with frames of the same sizes, it is known where a further
 * round would keep its return addresses and stack pointers. The walk compares those words, round by
 * round, and goes back to the tables where they first differ.
 */
#ifndef T390_TRACER_PROCESS_DEEP_STACK_H
#define T390_TRACER_PROCESS_DEEP_STACK_H

#include "event/thread_context.h"
#include "symbols/modules.h"

/* Start with zeros. */
struct deep_stack {
    struct buffer log;                   /* the frames, as event/crash_notes.h describes them */
    ARRAY(struct s390_regs) interrupted; /* by each signal whose handler runs, innermost first */
};

void deep_stack_walk(struct deep_stack *stack, struct thread_context *ctx, struct modules *modules);
void deep_stack_free(struct deep_stack *stack);

#endif
