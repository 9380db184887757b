#include "debug/events.h"

#include "debug/stepping.h"
#include "session/session.h"

enum { HISTORY_LENGTH = 1024 };

static struct target *target_of(struct sink *sink)
{
    return (struct target *)((char *)sink - offsetof(struct target, sink));
}

/* A front end says in its own words what a trace would. */
static bool is_hidden(const struct target *target, const struct event *event)
{
    bool is_listed = target->session->is_listing && !target->hides_listing;
    if (event->type == EVENT_TRAP)
        return !target->traits.is_on_call && event->trap.kind == RECORD_SUMMARY;
    if (target->traits.is_on_call)
        return target->hides_listing && event->type < EVENT_MAP;
    return !is_listed || event->type > EVENT_SIGNAL;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct target *target = target_of(sink);
    struct event passed = *event;
    history_follow(&target->history, event);
    if (event->type == EVENT_MAP && !target->root)
        target->root = event->pid;
    if (event->type == EVENT_EXIT && event->pid == target->root) {
        target->root = -1;
        target->exit = event->exit;
    }
    passed.hidden |= is_hidden(target, event);
    return !target->next || target->next->put(target->next, &passed);
}

static bool flush(struct sink *sink)
{
    struct sink *next = target_of(sink)->next;
    return !next || next->flush(next);
}

static void stopped(struct debugger_hooks *hooks, const struct thread_context *ctx,
                    const struct trap *trap)
{
    struct target *target = (struct target *)hooks;
    if (target->stopper)
        return;
    target->stopper = trap;
    target->last_tid = ctx->tid;
}

/* With the listing on, the instruction has come by way of the sink. */
static void after(struct debugger_hooks *hooks, struct thread_context *ctx,
                  const struct event *event)
{
    struct target *target = (struct target *)hooks;
    struct trace_policy *policy = &target->session->policy;
    if (event->type == EVENT_INSN && target->stepping.kind &&
        !policy->shows(policy, event->pid, event->pc, NULL))
        history_follow(&target->history, event);
    stepping_after(target, ctx, event);
}

void target_init(struct target *target, const struct target_ops *ops,
                 const struct session_options *options, struct sink *next)
{
    target->hooks = (struct debugger_hooks){.inspects = stepping_inspects,
                                            .before = stepping_before,
                                            .after = after,
                                            .stopped = stopped};
    target->sink = (struct sink){put, flush};
    target->ops = ops;
    target->next = next;
    target->history.length = HISTORY_LENGTH;
    target->options = *options;
    target->options.hooks = &target->hooks;
    target->expander = expander_new(&target->sink, NULL);
    target->session = session_new(&target->options, expander_sink(target->expander));
}

void target_note_stop(struct target *target, enum stop_reason usual)
{
    const struct all_stop *all_stop = target->all_stop;
    const struct stepping *step = &target->stepping;
    struct stop *stop = &target->stop;
    *stop = (struct stop){usual, all_stop, .thread = all_stop->dying ?: all_stop->threads};
    for (size_t i = 0; !all_stop->dying && i < all_stop->count; i++)
        if (all_stop->threads[i].tid == target->last_tid)
            stop->thread = &all_stop->threads[i];

    if (step->is_done && !all_stop->dying && stop->thread->tid == step->from.tid)
        *stop = (struct stop){STOP_STEP,  all_stop,    stop->thread, NULL,
                              step->kind, step->frame, step->result, step->is_backwards};
    if (all_stop->dying && all_stop->signal.number) {
        stop->reason = STOP_SIGNAL;
    } else if (target->stopper) {
        enum trap_event event = target->stopper->spec->event;
        stop->reason =
            event == ON_AT ? STOP_BREAKPOINT : (event == ON_STORE ? STOP_WATCHPOINT : STOP_TRAP);
        stop->trap_id = target->stopper->id;
    }
    target->stopper = NULL;
    stepping_end(target);
    session_open(target->session);
}
