#include "session/conditions.h"

#include "base/clock.h"
#include "session/state.h"
#include "traps/triggers.h"

enum { MANY_STOPS = 64, WITHIN = 1000, FIRST_INTERVAL = 1000, LONGEST_INTERVAL = 16000 };

bool conditions_find(struct trace_policy *policy, int32_t pid, uint64_t pc,
                     const struct s390_fetched_insn *fetched, bool is_31_bit,
                     struct s390_condition *condition)
{
    const struct session *session = (struct session *)policy;
    const struct debugger_hooks *hooks = session->options->hooks;
    if (!session->has_opened || (hooks && hooks->is_stepping) ||
        exits_see_instructions(&session->exits) ||
        (condition->tests_store && exits_see_stores(&session->exits)))
        return false;
    array_each(point, &policy->points)
        if (point->address == pc && !point->is_of_trap)
            return false;
    condition->may_note &= !session->is_listing && !session->exits.list.count;
    return triggers_condition(&session->firing, pid, pc, fetched, is_31_bit, condition);
}

bool conditions_note_stop(struct session *session, const struct thread_context *ctx,
                          const struct event *store)
{
    struct conditions *self = &session->conditions;
    struct s390_fetched_insn fetched;
    bool was_vain = self->needless_stops != session->firing.needless_stops;
    self->needless_stops = session->firing.needless_stops;
    if (!was_vain || session->policy.mode != MODE_FREE || !session->options->may_translate ||
        !(store ? ctx->is_alone : ctx->fetched != NULL) || ++self->vain < MANY_STOPS)
        return false;
    struct s390_condition unused = {.may_note = true, .tests_store = store};
    int64_t now = clock_milliseconds();
    if (store)
        event_fetched_insn(store, &fetched);
    self->are_translated =
        now - self->since < WITHIN &&
        conditions_find(&session->policy, ctx->pid, store ? store->pc : ctx->regs->pc,
                        store ? &fetched : ctx->fetched, s390_amode(ctx->regs) != 64, &unused);
    if (!self->are_translated || self->interval < LONGEST_INTERVAL)
        self->interval = self->are_translated ? (2 * self->interval ?: FIRST_INTERVAL) : 0;
    self->since = now;
    self->vain = 0;
    return self->are_translated;
}

bool conditions_note_time(struct conditions *conditions)
{
    if (!conditions->are_translated ||
        clock_milliseconds() - conditions->since < conditions->interval)
        return false;
    conditions->are_translated = false;
    conditions->since = clock_milliseconds();
    return true;
}
