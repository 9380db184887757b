/* Executes one instruction on the real CPU, from any state, without ptrace. */
#ifndef T390_TESTS_ROLES_CPU_H
#define T390_TESTS_ROLES_CPU_H

#include "arch/s390x/insn.h"

/* Both lie below 16 MiB, so that every addressing mode reaches them. */
enum { CODE = 0x1f0000, ARENA = 0x200000, ARENA_SIZE = 0x6000 };

struct state {
    struct s390_regs regs;
    uint8_t arena[ARENA_SIZE];
};

enum ending { COMPLETED, NO_SUCH_OPCODE, FAULTED };

void cpu_init(void);

/* The instruction is put at CODE. A branch completes wherever it lands. */
enum ending cpu_execute(const struct s390_insn *insn, const struct state *before,
                        struct state *after);

/* Reads the arena of the state that is its context. */
size_t cpu_read(void *state, uint64_t address, void *buffer, size_t size);

#endif
