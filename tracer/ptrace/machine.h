/* What this machine really does, found by trying it. */
#ifndef T390_TRACER_PTRACE_MACHINE_H
#define T390_TRACER_PTRACE_MACHINE_H

#include "arch/s390x/insn.h"
#include "base/error.h"

enum machine_feature {
    MACHINE_MODE_BRANCHES,   /* BASSM and BSM, which QEMU lacks */
    MACHINE_INDIRECT_BRANCH, /* BIC, from z14 on */
    /* The rest show by a fault. */
    MACHINE_ALIGNMENT_CHECKS,   /* on relative operands, which QEMU 7.2 omits */
    MACHINE_EXECUTE_PROTECTION, /* from z14 on */
    MACHINE_FEATURE_COUNT,
};

bool machine_has(enum machine_feature feature);

bool machine_has_transactions(void);

/*
 * False for an instruction that the machine lacks, and that would not simply fault in t390's hands:
 * t390 stands in for branches, and logs vector registers with instructions of its own.
 */
bool machine_can_stand_in(const struct s390_insn *insn);

/* Whether a page can be kept from being executed, and be made executable again. */
bool machine_can_guard(void);

/*
 * The start-up check: single-steps a few instructions, none a branch, in a child. QEMU 7.2 fails
 * it by losing the condition code. False if ptrace cannot be used at all.
 */
bool machine_check_stepping(bool *is_faithful, struct error *error);

/* Whether watchpoints can use PER. */
bool machine_has_per(void);

#endif
