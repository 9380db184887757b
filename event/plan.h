/*
 * How the record of an instruction is read. Most instructions are regular: each execution uses the
 * same registers and as much storage. Their effects are worked out once, and kept as a plan.
 */
#ifndef T390_EVENT_PLAN_H
#define T390_EVENT_PLAN_H

#include "arch/s390x/block.h"
#include "arch/s390x/branch.h"
#include "arch/s390x/cc.h"
#include "base/arena.h"
#include "base/table.h"
#include "event/event_builder.h"

enum { PLAN_NOT_RECORDED = 0xffff, PLAN_MOST_STORED = 16 * 8 };

enum plan_kind {
    PLAN_PLAIN,
    PLAN_CONDITIONAL, /* it is plain, but has another plan for when its condition is not met */
    PLAN_IEEE,        /* likewise, for when it leaves the FPC as it was */
    PLAN_JUMP,        /* on a condition, to a fixed address */
    PLAN_BRANCH,      /* any other */
    PLAN_IRREGULAR,
};

/* All offsets are in the block's record. */
struct plan_reg {
    uint8_t reg, size; /* of what is recorded of it, if anything */
    bool written;
    uint16_t offset;
};

struct plan_span {
    uint64_t displacement;
    uint8_t base, index, access, source;
    uint16_t length;
    uint16_t offset; /* or the immediate, or the first register */
    uint8_t each;    /* bytes from each register */
};

struct plan {
    union {
        struct plan *unmet;
        uint64_t destination;
        struct s390_fetched_insn *branch; /* shared by all with the same bytes */
        struct s390_block_insn *block_insn;
    };
    struct plan_span *spans; /* the registers follow them */
    struct s390_cc_formula formula;
    struct plan_reg result; /* if it has a size, it is all that is recorded of the registers */
    uint8_t bytes[S390_MAX_LENGTH];
    uint8_t kind, length, condition, reg_count, span_count;
    bool has_results; /* several, or one that is no general register */
    uint16_t offset, cc;
    uint16_t fpc_before, fpc_after; /* of an IEEE instruction */

    /* A plan_sink keeps here what it likes; for a branch, the second is for when it is taken. */
    uint32_t memo_version;
    void *memos[2];
};

/* What all plans share. Start with zeros. */
struct planner {
    struct table branch_index; /* by their bytes */
    ARRAY(struct s390_fetched_insn *) branches;
};

/* What the plan points to is taken from the arena. */
void planner_make(struct planner *planner, struct arena *arena,
                  const struct s390_block_insn *block_insn, unsigned amode, struct plan *plan);
void planner_free(struct planner *planner);

/* A thread on its way through a log. */
struct plan_run {
    struct plan *next, *end; /* of the present block */
    const uint8_t *record, *log_end;
    uint64_t left; /* instructions behind that block */
    const struct known_block *block;
    const struct known_cache *cache;
    bool is_new; /* the registers have been set from outside; a plan_sink may clear this */
    struct s390_regs regs;
    uint64_t address_mask;
    struct event_builder builder;
    uint8_t stored[PLAN_MOST_STORED];
};

/* The end of a stream, for which regular instructions need not be made into events. */
struct plan_sink {
    /* Moves the run on to its block's end or to an irregular plan, and may use blocks_go_on. False
     * as for a sink. */
    bool (*put)(struct plan_sink *sink, struct plan_run *run);
};

static inline struct plan_reg *plan_regs(const struct plan *plan)
{
    return (struct plan_reg *)(plan->spans + plan->span_count);
}

/* The regular plan that holds for an execution with this record, and this condition code before it.
 */
static inline struct plan *plan_choose(struct plan *plan, const uint8_t *record, unsigned cc)
{
    if (plan->kind == PLAN_IEEE)
        return memcmp(record + plan->fpc_before, record + plan->fpc_after, 4) != 0 ? plan
                                                                                   : plan->unmet;
    return plan->kind == PLAN_CONDITIONAL && !(plan->condition & s390_cc_bit(cc)) ? plan->unmet
                                                                                  : plan;
}

/* Takes the next plan, which is regular. */
static inline struct plan *plan_take(struct plan_run *run)
{
    return plan_choose(run->next++, run->record, s390_cc(&run->regs));
}

/* The data of a store that is not in the record. */
const uint8_t *plan_stored(const struct plan_span *span, struct plan_run *run);

static inline const uint8_t *plan_data(const struct plan_span *span, struct plan_run *run)
{
    return span->source <= S390_DATA_SHARED ? run->record + span->offset : plan_stored(span, run);
}

static inline uint64_t plan_address(const struct plan_span *span, const struct plan_run *run)
{
    const uint64_t *gr = run->regs.gr;
    return (span->displacement + (span->base ? gr[span->base] : 0) +
            (span->index ? gr[span->index] : 0)) &
           run->address_mask;
}

/* Gives the run's event its address and its storage. It comes before plan_apply. */
static inline void plan_find_spans(const struct plan *plan, struct plan_run *run)
{
    run->builder.event.pc = run->regs.pc;
    run->builder.event.span_count = plan->span_count;
    for (unsigned i = 0; i < plan->span_count; i++) {
        const struct plan_span *span = &plan->spans[i];
        run->builder.spans[i] =
            (struct event_span){plan_address(span, run), span->length, span->access,
                                .data = {plan_data(span, run), span->length}};
    }
}

/* Returns the register's new value. */
static inline uint64_t plan_apply_general(const struct plan_reg *reg, const uint8_t *record,
                                          struct plan_run *run)
{
    uint64_t *value = &run->regs.gr[reg->reg];
    return *value = reg->size == 8
                        ? s390_load8(record + reg->offset)
                        : (*value & ~(uint64_t)UINT32_MAX) | s390_load4(record + reg->offset);
}

/* The condition code, once the results are applied. `first` is the formula's, from before that. */
static inline __attribute__((always_inline)) unsigned
plan_cc(const struct plan *plan, const struct plan_run *run, uint64_t first, unsigned old)
{
    if (plan->formula.rule)
        return s390_cc_by_formula(&plan->formula, first, run->regs.gr[plan->formula.second]);
    return plan->cc == PLAN_NOT_RECORDED ? old : s390_recorded_cc(run->record[plan->cc]);
}

void plan_apply_results(const struct plan *plan, struct plan_run *run);

/* Moves the registers past the instruction. Returns whether it is a branch that is taken. */
static inline __attribute__((always_inline)) bool plan_apply(const struct plan *plan,
                                                             struct plan_run *run)
{
    struct s390_regs *regs = &run->regs;
    uint64_t pc = regs->pc;
    regs->pc += plan->length;
    if (plan->kind == PLAN_JUMP) {
        bool is_taken = plan->condition & s390_cc_bit(s390_cc(regs));
        regs->pc = is_taken ? plan->destination : regs->pc;
        return is_taken;
    }
    if (plan->kind == PLAN_BRANCH) {
        plan->branch->address = pc;
        plan->branch->next = regs->pc;
        return s390_resolve_branch(plan->branch, regs, NULL) == S390_TAKEN;
    }
    uint64_t first = regs->gr[plan->formula.first];
    if (plan->result.size)
        plan_apply_general(&plan->result, run->record, run);
    else if (plan->has_results)
        plan_apply_results(plan, run);
    s390_set_cc(regs, plan_cc(plan, run, first, s390_cc(regs)));
    return false;
}

/* Completes the run's event, after plan_apply. */
void plan_describe(const struct plan *plan, struct plan_run *run, bool is_taken);

#endif
