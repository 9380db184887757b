#include "event/event_flow.h"

static bool writes(const struct event *event, unsigned reg)
{
    for (unsigned i = 0; i < event->reg_count; i++)
        if (event->regs[i].reg == reg && event->regs[i].written)
            return true;
    return false;
}

/* The roles say which parts of registers are used, and the event all that depends on the run. */
void event_flow(const struct event *event, const struct s390_regs *before, struct s390_flow *flow)
{
    struct s390_fetched_insn fetched;
    struct s390_effects effects;
    event_fetched_insn(event, &fetched);
    s390_predict(&fetched, before, &s390_no_storage, &effects);
    for (unsigned i = 0; i < effects.reg_count; i++)
        if (!writes(event, effects.regs[i].reg))
            effects.regs[i].writes = 0;
    effects.span_count = event->span_count < S390_MAX_SPANS ? event->span_count : S390_MAX_SPANS;
    for (unsigned i = 0; i < effects.span_count; i++)
        effects.spans[i] = (struct s390_span){event->spans[i].address, event->spans[i].length,
                                              .access = event->spans[i].access};
    s390_flow(&fetched, before, &effects, flow);
}
