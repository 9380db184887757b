/* A stopped thread as an exit sees it. */
#include <stdio.h>

#include "arch/s390x/branch.h"
#include "include/t390/exit.h"
#include "traps/exits.h"

static void add_register(struct t390_registers *set, unsigned reg)
{
    if (reg < S390_AR)
        set->general |= (uint16_t)(1U << reg);
    else if (reg < S390_FR)
        set->access |= (uint16_t)(1U << (reg - S390_AR));
    else if (reg < S390_VR)
        set->floating |= (uint16_t)(1U << (reg - S390_FR));
    else if (reg < S390_FPC)
        set->vector |= 1U << (reg - S390_VR);
}

static uint32_t branch_classes(const struct s390_insn *insn)
{
    if (s390_kind(insn) != S390_KIND_BRANCH)
        return s390_kind(insn) == S390_KIND_SUPERVISOR_CALL ? T390_CALLS_SYSTEM : 0;
    bool is_certain =
        insn->row->branch >= S390_BRANCH_AND_LINK ||
        (insn->row->branch == S390_BRANCH_ON_CONDITION && insn->operands[0].value == 15);
    return T390_TRANSFERS | (is_certain ? 0U : T390_CONDITIONAL) |
           (s390_is_call(insn) ? T390_LINKS : 0U);
}

static void describe_instruction(const struct s390_fetched_insn *fetched,
                                 const struct s390_effects *effects, struct t390_context *context)
{
    const struct s390_insn *insn = &fetched->insn;
    memcpy(context->bytes, insn->bytes, sizeof context->bytes);
    context->length = insn->length;
    snprintf(context->mnemonic, sizeof context->mnemonic, "%s",
             insn->row ? insn->row->mnemonic : "");
    context->classes = branch_classes(insn) | (fetched->is_target ? T390_EXECUTES : 0U) |
                       (effects->sets_cc ? T390_SETS_CC : 0U) |
                       (effects->uses_cc ? T390_USES_CC : 0U);
    for (unsigned i = 0; i < effects->reg_count; i++) {
        if (effects->regs[i].reads)
            add_register(&context->uses, effects->regs[i].reg);
        if (effects->regs[i].writes && effects->regs[i].write_ccs)
            add_register(&context->changes, effects->regs[i].reg);
    }
    for (unsigned i = 0; i < effects->span_count; i++) {
        const struct s390_span *span = &effects->spans[i];
        if (!span->length)
            continue;
        context->operands[context->operand_count++] =
            (struct t390_operand){span->address, span->length, span->access};
        context->classes |= (span->access & S390_W ? T390_STORES : 0U) |
                            (span->access & S390_R ? T390_REFERENCES : 0U);
    }
}

void exit_describe(const struct thread_context *ctx, struct t390_context *context)
{
    const struct s390_regs *regs = ctx->regs;
    *context = (struct t390_context){.pid = ctx->pid,
                                     .tid = ctx->tid,
                                     .pc = regs->pc,
                                     .cc = s390_cc(regs),
                                     .amode = s390_amode(regs),
                                     .is_recording = ctx->is_recorded};
    memcpy(context->gr, regs->gr, sizeof regs->gr);
    memcpy(context->ar, regs->ar, sizeof regs->ar);
    if (ctx->fetched)
        describe_instruction(ctx->fetched, ctx->effects, context);
}
