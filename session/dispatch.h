/* Gives traps, exits and the debugger their turn at a stopped thread, and does what they ask. */
#ifndef T390_SESSION_DISPATCH_H
#define T390_SESSION_DISPATCH_H

#include "session/state.h"

void session_before(struct trace_policy *policy, struct thread_context *ctx);
void session_after(struct trace_policy *policy, struct thread_context *ctx,
                   const struct event *event);
void session_take_notes(struct trace_policy *policy, int32_t pid, int32_t tid, uint64_t psw_mask,
                        struct bytes notes);

#endif
