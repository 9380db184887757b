#include "event/event_builder.h"

void builder_start(struct event_builder *builder, enum event_type type, int32_t pid, int32_t tid,
                   uint64_t pc)
{
    memset(&builder->event, 0, sizeof builder->event);
    builder->event.type = (uint8_t)type;
    builder->event.pid = pid;
    builder->event.tid = tid;
    builder->event.pc = pc;
    builder->event.regs = builder->regs;
    builder->event.spans = builder->spans;
}

static void append_reg(struct event_builder *builder, const struct s390_regs *regs, unsigned reg,
                       bool written)
{
    struct event_reg *added = &builder->regs[builder->event.reg_count++];
    added->reg = (uint8_t)reg;
    added->written = written;
    s390_reg_get(regs, reg, added->value);
}

void builder_add_reg(struct event_builder *builder, const struct s390_regs *regs, unsigned reg,
                     bool written)
{
    for (unsigned i = 0; i < builder->event.reg_count; i++) {
        if (builder->regs[i].reg == reg) {
            builder->regs[i].written |= written;
            return;
        }
    }
    append_reg(builder, regs, reg, written);
}

void builder_add_general(struct event_builder *builder, const struct s390_regs *regs)
{
    for (unsigned reg = 0; reg < S390_FR; reg++)
        append_reg(builder, regs, reg, true);
}

void builder_set_insn(struct event_builder *builder, const struct s390_fetched_insn *fetched,
                      const struct s390_regs *before, const struct s390_regs *after, unsigned flags)
{
    struct event_insn *insn = &builder->event.insn;
    memcpy(insn->bytes, s390_insn_at_pc(fetched)->bytes, S390_MAX_LENGTH);
    insn->amode = (uint8_t)s390_amode(before);
    insn->space_mode = (uint8_t)s390_space_mode(before);
    insn->cc = (uint8_t)s390_cc(after);
    insn->next = after->pc;
    if (fetched->is_target) {
        flags |= EVENT_HAS_TARGET;
        insn->target_address = fetched->address;
        memcpy(insn->target, fetched->insn.bytes, S390_MAX_LENGTH);
    }
    insn->flags = (uint8_t)flags;
}

void builder_add_operands(struct event_builder *builder, const struct s390_effects *effects,
                          const struct s390_regs *after)
{
    for (unsigned i = 0; i < effects->reg_count; i++)
        if (builder_shows(&effects->regs[i]))
            append_reg(builder, after, effects->regs[i].reg, effects->regs[i].writes);
}

void builder_add_span(struct event_builder *builder, const struct s390_span *span,
                      struct bytes data)
{
    if (data.size > span->length)
        data.size = span->length;
    if (span->length)
        builder->spans[builder->event.span_count++] =
            (struct event_span){span->address, span->length, span->access, data};
}

void builder_add_failing_insn(struct event_builder *builder, struct s390_regs regs,
                              const struct s390_storage *storage)
{
    struct s390_fetched_insn fetched;
    struct s390_effects effects;
    regs.pc = builder->event.pc;
    if (!s390_fetch(&regs, storage, &fetched))
        return;
    builder->event.crash.has_insn = true;
    memcpy(builder->event.crash.bytes, s390_insn_at_pc(&fetched)->bytes, S390_MAX_LENGTH);
    s390_predict(&fetched, &regs, storage, &effects);
    for (unsigned i = 0; i < effects.span_count; i++) {
        /* A string's length is what could be read of it, so the byte that failed is the next. */
        const struct s390_span *span = &effects.spans[i];
        uint64_t length = span->length + (span->progress_ccs == S390_CC3);
        builder->spans[builder->event.span_count++] =
            (struct event_span){span->address, length, span->access, {0}};
    }
}
