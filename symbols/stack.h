/* The stack of a thread that this process has stopped under ptrace. Built only for s390x. */
#ifndef T390_SYMBOLS_STACK_H
#define T390_SYMBOLS_STACK_H

#include "arch/s390x/regs.h"

/*
 * Unwinds from `regs`, which need not be the thread's own. The first address is `regs->pc`; each
 * further one lies within a call instruction, or is where a signal struck. Returns how many.
 */
size_t stack_unwind(int32_t tid, const struct s390_regs *regs, bool is_31_bit, uint64_t *frames,
                    size_t most);

#endif
