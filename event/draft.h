/* Building an instruction's event. Both engines do it here, and so agree. */
#ifndef T390_EVENT_DRAFT_H
#define T390_EVENT_DRAFT_H

#include "event/event.h"

/* An event, with room for its registers and storage. */
struct draft {
    struct event event;
    struct event_reg regs[S390_REG_COUNT];
    struct event_span spans[S390_MAX_SPANS];
};

void draft_start(struct draft *draft, enum event_type type, int32_t pid, int32_t tid, uint64_t pc);

/* Adds a register, or marks one that is there as written. */
void draft_add_reg(struct draft *draft, const struct s390_regs *regs, unsigned reg, bool written);

/* All general and access registers, as a thread's announcement has them. */
void draft_add_general(struct draft *draft, const struct s390_regs *regs);

/* The instruction that has led from one state to the other. */
void draft_set_insn(struct draft *draft, const struct s390_action *action,
                    const struct s390_regs *before, const struct s390_regs *after, unsigned flags);

/* Whether an event lists the register. */
static inline bool draft_shows(const struct s390_reg_use *use)
{
    return use->writes || (use->is_operand && use->reads);
}

void draft_add_operands(struct draft *draft, const struct s390_effects *effects,
                        const struct s390_regs *after);

/* `data` may be longer or shorter than the span. One with no length is left out. */
void draft_add_span(struct draft *draft, const struct s390_span *span, struct bytes data);

/* For a crash: the instruction at the event's address, with the storage that it would use. */
void draft_add_failing_insn(struct draft *draft, struct s390_regs regs,
                            const struct s390_storage *storage);

#endif
