/* Branches, resolved by arithmetic. */
#ifndef T390_ARCH_BRANCH_H
#define T390_ARCH_BRANCH_H

#include "arch/s390x/insn.h"

enum s390_outcome {
    S390_FALLS_THROUGH,
    S390_TAKEN,
    S390_UNRESOLVED, /* BIC's operand cannot be read; `regs` is unchanged */
};

/* Does to `regs` what the CPU does for this branch. */
enum s390_outcome s390_resolve_branch(const struct s390_fetched_insn *fetched,
                                      struct s390_regs *regs, const struct s390_storage *storage);

/* For a branch: whether it names register 0 for its target, and so is never taken. */
static inline bool s390_leads_nowhere(const struct s390_insn *insn)
{
    return insn->row->roles[insn->count - 1].class == S390_CLASS_GR &&
           !insn->operands[insn->count - 1].value;
}

/* Whether it saves a return address. */
bool s390_is_call(const struct s390_insn *insn);

/* Whether it is a branch that is neither always taken nor a no-operation. */
bool s390_may_go_either_way(const struct s390_insn *insn);

#endif
