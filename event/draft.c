#include "event/draft.h"

void draft_start(struct draft *draft, enum event_type type, int32_t pid, int32_t tid, uint64_t pc)
{
    memset(&draft->event, 0, sizeof draft->event);
    draft->event.type = (uint8_t)type;
    draft->event.pid = pid;
    draft->event.tid = tid;
    draft->event.pc = pc;
    draft->event.regs = draft->regs;
    draft->event.spans = draft->spans;
}

static void append_reg(struct draft *draft, const struct s390_regs *regs, unsigned reg,
                       bool written)
{
    struct event_reg *added = &draft->regs[draft->event.reg_count++];
    added->reg = (uint8_t)reg;
    added->written = written;
    s390_reg_get(regs, reg, added->value);
}

void draft_add_reg(struct draft *draft, const struct s390_regs *regs, unsigned reg, bool written)
{
    for (unsigned i = 0; i < draft->event.reg_count; i++) {
        if (draft->regs[i].reg == reg) {
            draft->regs[i].written |= written;
            return;
        }
    }
    append_reg(draft, regs, reg, written);
}

void draft_add_general(struct draft *draft, const struct s390_regs *regs)
{
    for (unsigned reg = 0; reg < S390_FR; reg++)
        append_reg(draft, regs, reg, true);
}

void draft_set_insn(struct draft *draft, const struct s390_action *action,
                    const struct s390_regs *before, const struct s390_regs *after, unsigned flags)
{
    struct event_insn *insn = &draft->event.insn;
    memcpy(insn->bytes, s390_fetched(action)->bytes, S390_MAX_LENGTH);
    insn->amode = (uint8_t)s390_amode(before);
    insn->space_mode = (uint8_t)s390_space_mode(before);
    insn->cc = (uint8_t)s390_cc(after);
    insn->next = after->pc;
    if (action->is_target) {
        flags |= EVENT_HAS_TARGET;
        insn->target_address = action->address;
        memcpy(insn->target, action->insn.bytes, S390_MAX_LENGTH);
    }
    insn->flags = (uint8_t)flags;
}

void draft_add_operands(struct draft *draft, const struct s390_effects *effects,
                        const struct s390_regs *after)
{
    for (unsigned i = 0; i < effects->reg_count; i++)
        if (draft_shows(&effects->regs[i]))
            append_reg(draft, after, effects->regs[i].reg, effects->regs[i].writes);
}

void draft_add_span(struct draft *draft, const struct s390_span *span, struct bytes data)
{
    if (data.size > span->length)
        data.size = span->length;
    if (span->length)
        draft->spans[draft->event.span_count++] =
            (struct event_span){span->address, span->length, span->access, data};
}

void draft_add_failing_insn(struct draft *draft, struct s390_regs regs,
                            const struct s390_storage *storage)
{
    struct s390_action action;
    struct s390_effects effects;
    regs.pc = draft->event.pc;
    if (!s390_fetch(&regs, storage, &action))
        return;
    draft->event.crash.has_insn = true;
    memcpy(draft->event.crash.bytes, s390_fetched(&action)->bytes, S390_MAX_LENGTH);
    s390_predict(&action, &regs, storage, &effects);
    for (unsigned i = 0; i < effects.span_count; i++) {
        /* A string's length is what could be read of it, so the byte that failed is the next. */
        const struct s390_span *span = &effects.spans[i];
        uint64_t length = span->length + (span->progress_ccs == S390_CC3);
        draft->spans[draft->event.span_count++] =
            (struct event_span){span->address, length, span->access, {0}};
    }
}
