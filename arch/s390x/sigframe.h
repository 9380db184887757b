/* The frame that Linux puts on the stack for a signal handler: struct sigframe or rt_sigframe. */
#ifndef T390_ARCH_S390X_SIGFRAME_H
#define T390_ARCH_S390X_SIGFRAME_H

/* Offsets in the 64-bit struct sigframe, for assembler code that builds one. */
#define S390_FRAME_MASK 160
#define S390_FRAME_PSW 176
#define S390_FRAME_GR 192
#define S390_FRAME_AR 320
#define S390_FRAME_FPC 384
#define S390_FRAME_FR 392
#define S390_FRAME_VR_LOW 528
#define S390_FRAME_VR_HIGH 656

#ifndef __ASSEMBLER__

#include "arch/s390x/insn.h"

/* Whether this is the code to which a handler returns. */
bool s390_is_trampoline(const struct s390_storage *storage, uint64_t pc);

/*
 * From a trampoline's PSW and stack pointer, to the PSW and the general and floating-point
 * registers that the signal interrupted. False if they cannot be read.
 */
bool s390_leave_handler(const struct s390_storage *storage, struct s390_regs *regs);

/* At a handler's entry: whether it has SA_SIGINFO. */
bool s390_handler_has_info(const struct s390_regs *regs);

/* At a handler's entry: the PSW address that it will return to. `word` is 4 or 8, by the ABI. */
uint64_t s390_handler_return(const struct s390_storage *storage, const struct s390_regs *regs,
                             size_t word);

#endif

#endif
