/* The stack of a stopped thread, from its memory and files. Built only for s390x. */
#ifndef T390_SYMBOLS_STACK_H
#define T390_SYMBOLS_STACK_H

#include "arch/s390x/insn.h"

struct stack_module {
    uint64_t start, end;
    const char *file;  /* where t390 can open it, which in a container is not its own path */
    size_t image_size; /* if not 0: it has no file, and all of it is in memory */
};

struct stack_process {
    struct s390_storage storage;
    const struct stack_module *modules;
    size_t module_count;
    bool is_31_bit;
};

/*
 * The first address is `regs->pc`; each further one lies within a call instruction, or is where a
 * signal struck. Returns how many.
 */
size_t stack_unwind(const struct stack_process *process, const struct s390_regs *regs,
                    uint64_t *frames, size_t most);

#endif
