/* What the checks need to know of a site, worked out at its first execution in a chunk. */
#ifndef T390_ANALYSIS_CHECKS_PLAN_H
#define T390_ANALYSIS_CHECKS_PLAN_H

#include "recording/thread.h"

/* A set of registers has a bit for each half of a general one, and one for each vector. */
static inline uint64_t halves_of(unsigned reg, unsigned part)
{
    if (reg < S390_AR)
        return (uint64_t)part << 2 * reg;
    if (reg < S390_FR || reg == S390_FPC)
        return 0;
    return UINT64_C(1) << (32 + reg - (reg < S390_VR ? S390_FR : S390_VR));
}

struct site_plan {
    bool is_ready;
    bool sets_cc, uses_cc;
    bool is_branch, is_system_call;
    bool stores;
    bool moves_stack;  /* it computes r15 from r15 */
    uint8_t level;     /* of the machine that it needs: see machine_note_level */
    uint8_t alignment; /* that its storage operands need, less 1 */

    /* The width of the integer that it stores at its first span, or fetches at its last; or 0. */
    uint8_t stored, fetched;
    bool changes_bits; /* of one byte, which may be part of anything */

    uint64_t reads, writes;
    uint64_t addresses;    /* the registers that locate its storage operands, or its target */
    uint32_t data;         /* where its spans' data begins among a step's values */
    struct s390_insn insn; /* the one that takes effect */

    /* For a branch to a fixed address: what lies there, in one version of one address space. */
    const struct callee *callee;
    uint64_t callee_version;
};

/* `thread` is about to execute it. */
void plan_make(struct site_plan *plan, const struct site *site,
               const struct recorded_thread *thread);

/* The boundary that the architecture demands of an instruction's storage operands; often 1. */
unsigned plan_boundary(const struct s390_insn *insn);

/* The instruction that takes effect at a site. */
void plan_fetch(const struct site *site, struct s390_fetched_insn *fetched);

static inline bool plan_is(const struct site_plan *plan, const char *mnemonic)
{
    return plan->insn.row && strcmp(plan->insn.row->mnemonic, mnemonic) == 0;
}

#endif
