/* The system calls of Linux on s390x, in both ABIs. */
#ifndef T390_ARCH_SYSCALLS_H
#define T390_ARCH_SYSCALLS_H

#include "arch/s390x/insn.h"

enum {
    S390_SYSCALL_ARGS = 6,
    S390_MAX_ERRNO = 4095,
    S390_SYSCALL_NUMBERS = 1024, /* all that are known are below this */
};

/* Results that only a tracer sees: the kernel restarts the call, or makes them EINTR. */
enum {
    S390_ERESTARTSYS = 512,
    S390_ERESTARTNOINTR = 513,
    S390_ERESTARTNOHAND = 514,
    S390_ERESTART_RESTARTBLOCK = 516,
};

enum s390_syscall_trait {
    S390_CALL_GIVES_ADDRESS = 1,
    S390_CALL_MAPS = 2, /* may change the address space */
    S390_CALL_FORKS = 4,
    S390_CALL_EXECS = 8,
    S390_CALL_EXITS = 16,
    S390_CALL_RESTORES = 32,          /* loads all registers from a signal frame */
    S390_CALL_SETS_ACTION = 64,       /* of the signal in its first argument */
    S390_CALL_NEVER_RESTARTS = 128,   /* can give EINTR although no handler runs: see signal(7) */
    S390_CALL_WRITES = 256,           /* to the descriptor in its first argument */
    S390_CALL_ON_RANGE = 512,         /* may change the storage that its first two arguments span */
    S390_CALL_RESTRICTS = 1024,       /* may set a filter, a limit, or a rule for mappings */
    S390_CALL_WRITES_THIRD = 2048,    /* as WRITES, but to that in its third */
    S390_CALL_STORES_ANYWHERE = 4096, /* by addresses that are not among its arguments */
    S390_CALL_WAITS = 8192,           /* a result of 0 says that nothing has come but time */
    S390_CALL_CLOSES = 16384,         /* may give a descriptor up, or another file */
};

/*
 * `arguments` has a letter for each: d int, l long, u unsigned, x hexadecimal, o octal, g signal,
 * s string, b bytes as many as the next argument says, B bytes as many as the result says.
 * "M" stands for mmap's six, which lie in storage at the first.
 */
struct s390_syscall {
    uint16_t number, number31;
    uint16_t traits;
    const char *name;
    const char *arguments;
};

/* Never NULL: an unknown call has no name, and six arguments. */
const struct s390_syscall *s390_syscall(unsigned number, bool is_31_bit);

enum { S390_SOCKETCALL = 102, S390_IPC = 117, S390_RSEQ = 383, S390_SUBCALLS = 25 };

/*
 * What `socketcall` or `ipc` does, as its first argument chooses. The arguments of the first lie in
 * storage at its second. For the other, `places` has a digit for each, which counts its own from 0.
 */
struct s390_subcall {
    const char *name, *arguments, *places;
};

/* NULL for any other system call, and for a choice that is not known. */
const struct s390_subcall *s390_subcall(unsigned number, uint64_t first_argument);

/* The call's argument letters, with "M" spelled out. */
static inline const char *s390_syscall_letters(const struct s390_syscall *call)
{
    return call->arguments[0] == 'M' ? "xuxxdx" : call->arguments;
}

/* The call that this SVC makes. */
unsigned s390_syscall_number(const struct s390_insn *svc, const struct s390_regs *regs);

/*
 * Before Linux 5.14 a handler returns to such an SVC on the stack. The kernel makes the call when
 * the fetch fails, and so leaves the PSW at the instruction rather than behind it.
 */
static inline bool s390_is_sigreturn(const struct s390_insn *insn)
{
    return s390_kind(insn) == S390_KIND_SUPERVISOR_CALL &&
           s390_syscall((unsigned)insn->operands[0].value, false)->traits & S390_CALL_RESTORES;
}

static inline bool s390_is_restart(int64_t result)
{
    return result == -S390_ERESTART_RESTARTBLOCK ||
           (result <= -S390_ERESTARTSYS && result >= -S390_ERESTARTNOHAND);
}

#endif
