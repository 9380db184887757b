/*
 * Plays recorded events in place of an engine, and passes on those that the trace policy asks for.
 * It has each thread's registers, but no memory: traps and exits need player.h.
 */
#ifndef T390_REPLAY_PLAYBACK_H
#define T390_REPLAY_PLAYBACK_H

#include "event/shadow.h"
#include "event/trace_policy.h"

struct playback {
    struct sink sink;
    struct trace_policy *policy;
    struct shadow shadow;
};

void playback_init(struct playback *playback, struct trace_policy *policy);
void playback_free(struct playback *playback);

/* Calls the policy's `before` for an instruction. */
void playback_call_before(struct trace_policy *policy, struct thread_context *ctx,
                          const struct event *event);

/*
 * Passes on an instruction, a system call or a signal, if the policy wants it. `ctx` is its thread
 * before it. False if the sink can take no more.
 */
bool playback_show(struct trace_policy *policy, struct shadow_thread *thread,
                   const struct thread_context *ctx, const struct event *event);

#endif
