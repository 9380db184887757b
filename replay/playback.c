#include "replay/playback.h"

#include "event/crash_notes.h"
#include "event/event_builder.h"

static bool pass(struct trace_policy *policy, const struct event *event)
{
    return policy->sink.put(&policy->sink, event);
}

/* With its thread's announcement before it, or the registers if they were missed. */
static bool show(struct trace_policy *policy, struct shadow_thread *thread,
                 const struct thread_context *ctx, const struct event *event)
{
    struct event_builder builder;
    if (thread->is_announced && !thread->is_stale)
        return pass(policy, event);
    builder_start(&builder, thread->is_announced ? EVENT_STATE : EVENT_THREAD, event->pid,
                  thread->tid, event->pc);
    builder.event.thread = (struct event_thread){true, ctx->ordinal};
    builder_add_general(&builder, ctx->regs);
    thread->is_announced = true;
    thread->is_stale = false;
    return pass(policy, &builder.event) && pass(policy, event);
}

/* The event knows the storage better than a prediction does. */
void playback_call_before(struct trace_policy *policy, struct thread_context *ctx,
                          const struct event *event)
{
    struct s390_fetched_insn fetched;
    struct s390_effects effects;
    event_fetched_insn(event, &fetched);
    s390_predict(&fetched, ctx->regs, &s390_no_storage, &effects);
    effects.span_count = event->span_count;
    for (unsigned i = 0; i < event->span_count; i++)
        effects.spans[i] = (struct s390_span){event->spans[i].address, event->spans[i].length,
                                              .access = event->spans[i].access};
    ctx->fetched = &fetched;
    ctx->effects = &effects;
    policy->before(policy, ctx);
    ctx->fetched = NULL;
    ctx->effects = NULL;
}

static bool is_shown(struct trace_policy *policy, const struct thread_context *ctx,
                     const struct event *event)
{
    if (policy->mode == MODE_RELEASE || !ctx->is_selected || event->hidden)
        return false;
    if (event->type != EVENT_INSN)
        return policy->mode == MODE_TRACE && policy->is_listing;
    return ctx->forces || (!ctx->hides && policy->mode == MODE_TRACE &&
                           policy->shows(policy, event->pid, event->pc, NULL));
}

bool playback_show(struct trace_policy *policy, struct shadow_thread *thread,
                   const struct thread_context *ctx, const struct event *event)
{
    bool is_wanted = is_shown(policy, ctx, event);
    thread->is_stale |= !is_wanted;
    return !is_wanted || show(policy, thread, ctx, event);
}

/* An instruction, a system call or a signal. */
static bool put_action(struct playback *playback, const struct event *event)
{
    static const struct context_ops ops = {.read = context_read_nothing};
    struct trace_policy *policy = playback->policy;
    struct shadow_thread *thread = shadow_thread(&playback->shadow, event);
    struct thread_context ctx = {&ops,
                                 NULL,
                                 event->pid,
                                 thread->tid,
                                 thread->is_selected,
                                 &thread->regs,
                                 .ordinal = thread->ordinal};
    /* A skimmed chunk's counts come under any one thread, which may have slept all the time. */
    if (event->type == EVENT_INSN && event->insn.weight && !thread->is_selected)
        return pass(policy, event);
    if (event->type == EVENT_INSN && !event->hidden && policy_point(policy, event->pid, event->pc))
        playback_call_before(policy, &ctx, event);
    bool is_open = playback_show(policy, thread, &ctx, event);
    shadow_follow(&playback->shadow, event);
    return is_open;
}

static bool put_thread(struct playback *playback, const struct event *event)
{
    struct trace_policy *policy = playback->policy;
    struct shadow_thread *thread = shadow_thread(&playback->shadow, event);
    bool is_end = event->type == EVENT_THREAD && !event->thread.starts;
    bool is_open = !is_end || !thread->is_announced || pass(policy, event);
    if (event->type == EVENT_THREAD && !is_end)
        thread->is_selected = policy->selects(policy, event->tid, event->thread.ordinal);
    thread->is_stale = true;
    shadow_follow(&playback->shadow, event);
    return is_open;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct playback *playback = (struct playback *)sink;
    struct trace_policy *policy = playback->policy;
    bool is_open;
    if (event->type <= EVENT_SIGNAL)
        is_open = put_action(playback, event);
    else if (event->type == EVENT_THREAD || event->type == EVENT_STATE)
        is_open = put_thread(playback, event);
    else
        is_open = (event->type == EVENT_TRAP && !crash_note_kind(event) &&
                   policy->mode == MODE_FREE && policy->is_listing) ||
                  pass(policy, event);
    return is_open && policy->mode != MODE_RELEASE;
}

static bool flush(struct sink *sink)
{
    struct sink *next = &((struct playback *)sink)->policy->sink;
    return next->flush(next);
}

void playback_init(struct playback *playback, struct trace_policy *policy)
{
    *playback = (struct playback){.sink = {put, flush}, .policy = policy};
}

void playback_free(struct playback *playback)
{
    shadow_free(&playback->shadow);
}
