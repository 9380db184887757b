/*
 * Steps. The engine is asked to show each instruction of the code in which a step may end, and runs
 * all other code in bursts; so stubs, callbacks and signal handlers need no cases of their own. A
 * call that is stepped over runs free.
 */
#ifndef T390_DEBUG_STEPPING_H
#define T390_DEBUG_STEPPING_H

#include "debug/state.h"

/* While the target is stopped, from the selected frame. */
void stepping_begin(struct target *target, struct frames *frames, size_t selected,
                    enum step_kind kind, bool goes_over);
void stepping_end(struct target *target);

/* The part of stepping_begin that only notes where the step is from. Returns that frame. */
const struct frame *stepping_set_out(struct target *target, struct frames *frames, size_t selected,
                                     enum step_kind kind, bool goes_over);

/* The frame that the step began in, if `frame` is inlined into that; else `frame`. */
const struct frame *stepping_outside_inlining(const struct stepping *step, struct frames *frames,
                                              const struct frame *frame);

bool stepping_inspects(struct debugger_hooks *hooks, int32_t pid, uint64_t pc);
void stepping_before(struct debugger_hooks *hooks, struct thread_context *ctx);
void stepping_after(struct target *target, struct thread_context *ctx, const struct event *event);

#endif
