/* Gives traps, exits and the debugger their turn at a stopped thread, and does what they ask. */
#ifndef T390_SESSION_DISPATCH_H
#define T390_SESSION_DISPATCH_H

#include "session/state.h"

void session_before(struct trace_policy *policy, struct thread_context *ctx);
void session_after(struct trace_policy *policy, struct thread_context *ctx,
                   const struct event *event);

#endif
