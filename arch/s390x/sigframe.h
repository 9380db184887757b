/* The frame that Linux puts on the stack for a signal handler: struct sigframe or rt_sigframe. */
#ifndef T390_ARCH_SIGFRAME_H
#define T390_ARCH_SIGFRAME_H

#include "arch/s390x/insn.h"

/* Whether this is the code to which a handler returns. */
bool s390_is_trampoline(const struct s390_storage *storage, uint64_t pc);

/*
 * From a trampoline's PSW and stack pointer, to the PSW and the general and floating-point
 * registers that the signal interrupted. False if they cannot be read.
 */
bool s390_leave_handler(const struct s390_storage *storage, struct s390_regs *regs);

#endif
