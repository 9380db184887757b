#include "event/plan.h"

static struct plan_reg make_reg(const struct s390_block_insn *block_insn,
                                const struct s390_reg_use *use)
{
    struct plan_reg made = {use->reg, 0, use->writes != 0, PLAN_NOT_RECORDED};
    for (unsigned i = 0; i < block_insn->capture.reg_count; i++) {
        const struct s390_captured_reg *reg = &block_insn->capture.regs[i];
        if (reg->reg == use->reg) {
            made.size = reg->size;
            made.offset = block_insn->offset + reg->offset;
        }
    }
    return made;
}

static struct plan_span make_span(const struct s390_block_insn *block_insn,
                                  const struct s390_captured_span *span)
{
    const struct s390_insn *insn = &block_insn->fetched.insn;
    const struct s390_operand *operand = &insn->operands[span->operand];
    const struct s390_role *role = &insn->row->roles[span->operand];
    uint64_t origin = role->class == S390_CLASS_RELATIVE ? block_insn->fetched.address : 0;
    struct plan_span made = {(uint64_t)operand->value + origin,
                             operand->base,
                             operand->index,
                             span->access,
                             span->source,
                             span->length,
                             block_insn->offset + span->offset,
                             role->size};
    if (span->source >= S390_DATA_IN_REGISTERS)
        made.offset = (uint16_t)insn->operands[span->source == S390_DATA_IMMEDIATE].value;
    return made;
}

static struct s390_fetched_insn *branch_like(struct planner *planner,
                                             const struct s390_fetched_insn *fetched)
{
    uint64_t key = s390_load(fetched->insn.bytes, fetched->insn.length);
    if (!table_get(&planner->branch_index, key)) {
        array_add(&planner->branches, alloc_copy(fetched, sizeof *fetched));
        table_set(&planner->branch_index, key, planner->branches.count);
    }
    return planner->branches.items[table_get(&planner->branch_index, key) - 1];
}

/* For an execution with this condition code. It changes the FPC if the plan is of that kind. */
static void make_effects(struct arena *arena, const struct s390_block_insn *block_insn,
                         unsigned amode, unsigned cc, struct plan *plan)
{
    const struct s390_capture *capture = &block_insn->capture;
    struct s390_regs regs = {0};
    struct s390_effects effects;
    s390_set_amode(&regs, amode);
    s390_set_cc(&regs, cc);
    s390_predict(&block_insn->fetched, &regs, NULL, &effects);
    struct s390_regs after = regs;
    after.fpc = plan->kind == PLAN_IEEE;
    s390_settle(&effects, &regs, &after);
    plan->spans = arena_take(arena, effects.span_count * sizeof *plan->spans +
                                        effects.reg_count * sizeof(struct plan_reg));
    for (unsigned i = 0; i < effects.span_count; i++)
        if (effects.spans[i].length)
            plan->spans[plan->span_count++] = make_span(block_insn, &capture->spans[i]);
    unsigned recorded = 0;
    for (unsigned i = 0; i < effects.reg_count; i++) {
        if (!builder_shows(&effects.regs[i]))
            continue;
        struct plan_reg reg = plan_regs(plan)[plan->reg_count++] =
            make_reg(block_insn, &effects.regs[i]);
        plan->result = reg.size ? reg : plan->result;
        recorded += reg.size != 0;
    }
    plan->has_results = recorded > 1 || plan->result.reg >= S390_AR;
    plan->result.size = plan->has_results ? 0 : plan->result.size;
}

static void make_branch(struct planner *planner, const struct s390_fetched_insn *fetched,
                        unsigned amode, struct plan *plan)
{
    const struct s390_insn *insn = &fetched->insn;
    if (insn->row->branch == S390_BRANCH_ON_CONDITION &&
        insn->row->roles[1].class == S390_CLASS_RELATIVE) {
        plan->kind = PLAN_JUMP;
        plan->condition = (uint8_t)insn->operands[0].value;
        plan->destination =
            (fetched->address + (uint64_t)insn->operands[1].value) & UINT64_MAX >> (64 - amode);
    } else {
        plan->kind = PLAN_BRANCH;
        plan->branch = branch_like(planner, fetched);
    }
}

void planner_make(struct planner *planner, struct arena *arena,
                  const struct s390_block_insn *block_insn, unsigned amode, struct plan *plan)
{
    const struct s390_insn *insn = &block_insn->fetched.insn;
    const struct s390_capture *capture = &block_insn->capture;
    bool is_conditional = insn->row->conditional && !insn->row->rule && !insn->row->branch &&
                          capture->condition % S390_ANY_CC;
    bool is_ieee = capture->is_ieee && !insn->row->rule && !insn->row->conditional &&
                   capture->measure == S390_MEASURE_FIXED;
    *plan = (struct plan){.length = insn->length,
                          .offset = block_insn->offset,
                          .cc = capture->sets_cc ? block_insn->offset + capture->cc
                                                 : PLAN_NOT_RECORDED};
    memcpy(plan->bytes, insn->bytes, S390_MAX_LENGTH);
    if (!capture->is_regular && !is_conditional && !is_ieee) {
        plan->kind = PLAN_IRREGULAR;
        plan->block_insn = arena_copy(arena, block_insn, sizeof *block_insn);
        return;
    }
    plan->formula = s390_cc_formula(insn);
    if (s390_kind(insn) == S390_KIND_BRANCH)
        make_branch(planner, &block_insn->fetched, amode, plan);
    if (is_conditional || is_ieee) {
        struct plan *unmet = arena_copy(arena, plan, sizeof *plan);
        make_effects(arena, block_insn, amode,
                     is_ieee ? 0 : s390_cc_among(capture->condition ^ S390_ANY_CC), unmet);
        plan->kind = is_ieee ? PLAN_IEEE : PLAN_CONDITIONAL;
        plan->condition = capture->condition;
        plan->fpc_before = block_insn->offset + capture->fpc_before;
        plan->fpc_after = make_reg(block_insn, &(struct s390_reg_use){.reg = S390_FPC}).offset;
        plan->unmet = unmet;
    }
    make_effects(arena, block_insn, amode, s390_cc_among(capture->condition), plan);
}

void planner_free(struct planner *planner)
{
    array_each(branch, &planner->branches)
        free(*branch);
    free(planner->branches.items);
    table_free(&planner->branch_index);
}

const uint8_t *plan_stored(const struct plan_span *span, struct plan_run *run)
{
    const uint64_t *gr = run->regs.gr;
    if (span->length == span->each) {
        s390_store8(run->stored, span->source == S390_DATA_IMMEDIATE
                                     ? (uint64_t)(int16_t)span->offset
                                     : gr[span->offset]);
        return run->stored + 8 - span->length;
    }
    for (unsigned at = 0, reg = span->offset; at < span->length; at += span->each, reg++)
        s390_store8(run->stored + at, gr[reg % 16] << (64 - 8 * span->each));
    return run->stored;
}

void plan_apply_results(const struct plan *plan, struct plan_run *run)
{
    for (const struct plan_reg *reg = plan_regs(plan); reg < plan_regs(plan) + plan->reg_count;
         reg++) {
        if (reg->size && reg->reg < S390_AR)
            plan_apply_general(reg, run->record, run);
        else if (reg->size)
            s390_reg_set(&run->regs, reg->reg, run->record + reg->offset);
    }
}

void plan_describe(const struct plan *plan, struct plan_run *run, bool is_taken)
{
    struct event_builder *builder = &run->builder;
    for (unsigned i = 0; i < plan->reg_count; i++) {
        const struct plan_reg *reg = &plan_regs(plan)[i];
        struct event_reg *out = &builder->regs[i];
        out->reg = reg->reg;
        out->written = reg->written;
        if (reg->reg < S390_AR)
            s390_store8(out->value, run->regs.gr[reg->reg]);
        else
            s390_reg_get(&run->regs, reg->reg, out->value);
    }
    builder->event.reg_count = plan->reg_count;
    memcpy(builder->event.insn.bytes, plan->bytes, S390_MAX_LENGTH);
    builder->event.insn.flags = is_taken ? EVENT_TAKEN : 0;
    builder->event.insn.cc = (uint8_t)s390_cc(&run->regs);
    builder->event.insn.next = run->regs.pc;
}
