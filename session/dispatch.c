#include "session/dispatch.h"

#include "session/policy.h"
#include "traps/noted.h"
#include "traps/triggers.h"

static void obey(struct session *session, const struct thread_context *ctx, bool has_moved)
{
    struct debugger_hooks *hooks = session->options->hooks;
    struct firing *firing = &session->firing;
    unsigned requests = firing->requests;
    bool was_listing = session->is_listing;
    if (requests & (REQUEST_LISTING_ON | REQUEST_LISTING_OFF))
        session->is_listing = requests & REQUEST_LISTING_ON;
    if (requests & REQUEST_STOP && hooks) {
        hooks->stopped(hooks, ctx, firing->stopper);
        session->policy.must_stop_all = true;
        requests &= ~(unsigned)REQUEST_STOP;
    }
    if (requests & REQUEST_STOP && !session->stopper)
        session->stopper = alloc_string(firing->stopper->id);
    session->is_released |= requests & (REQUEST_STOP | REQUEST_DETACH) || firing->is_refused;
    if (has_moved || firing->has_moved || session->is_released ||
        was_listing != session->is_listing)
        session_direct(session, requests & REQUEST_REMOVE && (session->inspects_instructions ||
                                                              session->policy.watched.count));
    firing->requests = 0;
    firing->has_moved = false;
}

void session_before(struct trace_policy *policy, struct thread_context *ctx)
{
    struct session *session = (struct session *)policy;
    const struct s390_regs *regs = ctx->regs;
    bool has_moved = false;
    if (!session->has_opened && resolved_reached(&session->from, ctx->pid, regs, &has_moved) &&
        ctx->is_selected) {
        session->has_opened = ctx->has_acted = true;
        session_direct(session, true);
    } else if (resolved_reached(&session->to, ctx->pid, regs, &has_moved) && ctx->is_selected &&
               session->has_opened) {
        session->is_released = true;
    }
    session->is_released |= session->exits.wants_end;
    if (!session->has_opened || !ctx->is_selected || session->is_released) {
        array_each(trap, &session->options->traps->list)
            resolved_reached(&(*trap)->places.resolved, ctx->pid, regs, &has_moved);
        obey(session, ctx, has_moved);
        return;
    }
    array_each(marker, &session->markers)
        if (marker->pid == ctx->pid && marker->address == regs->pc)
            session->firing.requests |= marker->turns_on ? REQUEST_LISTING_ON : REQUEST_LISTING_OFF;
    uint64_t pc = regs->pc;
    triggers_before(&session->firing, ctx);
    if (regs->pc == pc && exits_see_instructions(&session->exits) &&
        session_is_in_region(session, ctx->pid, pc, NULL))
        session->firing.requests |= exits_instruction(&session->exits, ctx);
    has_moved |= conditions_note_stop(session, ctx, NULL);
    obey(session, ctx, has_moved);
    if (session->options->hooks)
        session->options->hooks->before(session->options->hooks, ctx);
}

void session_after(struct trace_policy *policy, struct thread_context *ctx,
                   const struct event *event)
{
    struct session *session = (struct session *)policy;
    if (policy->mode == MODE_RELEASE)
        return;
    triggers_after(&session->firing, ctx, event);
    session->is_released |= session->exits.wants_end && event->type == EVENT_INSN;
    obey(session, ctx,
         event->type == EVENT_INSN && policy->watched.count &&
             conditions_note_stop(session, ctx, event));
    if (session->options->hooks)
        session->options->hooks->after(session->options->hooks, ctx, event);
}

void session_take_notes(struct trace_policy *policy, int32_t pid, int32_t tid, uint64_t psw_mask,
                        struct bytes notes)
{
    struct session *session = (struct session *)policy;
    struct thread_context thread = {.pid = pid, .tid = tid, .is_selected = true};
    noted_fire(&session->firing, &thread, psw_mask, notes);
    obey(session, &thread, false);
}
