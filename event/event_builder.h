/* Building an instruction's event. Both engines do it here, and so agree. */
#ifndef T390_EVENT_EVENT_BUILDER_H
#define T390_EVENT_EVENT_BUILDER_H

#include "event/event.h"

/* An event, with room for its registers and storage. */
struct event_builder {
    struct event event;
    struct event_reg regs[S390_REG_COUNT];
    struct event_span spans[S390_MAX_SPANS];
};

void builder_start(struct event_builder *builder, enum event_type type, int32_t pid, int32_t tid,
                   uint64_t pc);

/* Adds a register, or marks one that is there as written. */
void builder_add_reg(struct event_builder *builder, const struct s390_regs *regs, unsigned reg,
                     bool written);

/* All general and access registers, as a thread's announcement has them. */
void builder_add_general(struct event_builder *builder, const struct s390_regs *regs);

/* The instruction that has led from one state to the other. */
void builder_set_insn(struct event_builder *builder, const struct s390_fetched_insn *fetched,
                      const struct s390_regs *before, const struct s390_regs *after,
                      unsigned flags);

/* Whether an event lists the register. */
static inline bool builder_shows(const struct s390_reg_use *use)
{
    return use->writes || (use->is_operand && use->reads);
}

void builder_add_operands(struct event_builder *builder, const struct s390_effects *effects,
                          const struct s390_regs *after);

/* `data` may be longer or shorter than the span. One with no length is left out. */
void builder_add_span(struct event_builder *builder, const struct s390_span *span,
                      struct bytes data);

/* For a crash: the instruction at the event's address, with the storage that it would use. */
void builder_add_failing_insn(struct event_builder *builder, struct s390_regs regs,
                              const struct s390_storage *storage);

#endif
