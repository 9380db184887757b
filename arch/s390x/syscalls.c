#include "arch/s390x/syscalls.h"

#define GIVES_ADDRESS S390_CALL_GIVES_ADDRESS
#define MAPS S390_CALL_MAPS
#define FORKS S390_CALL_FORKS
#define EXECS S390_CALL_EXECS
#define EXITS S390_CALL_EXITS
#define RESTORES S390_CALL_RESTORES
#define SETS_ACTION S390_CALL_SETS_ACTION
#define NEVER_RESTARTS S390_CALL_NEVER_RESTARTS
#define WRITES S390_CALL_WRITES
#define WRITES_THIRD S390_CALL_WRITES_THIRD
#define STORES_ANYWHERE S390_CALL_STORES_ANYWHERE
#define ON_RANGE S390_CALL_ON_RANGE
#define RESTRICTS S390_CALL_RESTRICTS
#define CALL(wide, narrow, called, letters, ...)                                                   \
    {wide, narrow, 0 __VA_OPT__(| __VA_ARGS__), called, letters},

static const struct s390_syscall calls[] = {
#include "arch/s390x/syscalls.def"
};

const struct s390_syscall *s390_syscall(unsigned number, bool is_31_bit)
{
    static const struct s390_syscall unknown = {.traits = STORES_ANYWHERE, .arguments = "xxxxxx"};
    for (size_t i = 0; number && i < sizeof calls / sizeof calls[0]; i++)
        if ((is_31_bit ? calls[i].number31 : calls[i].number) == number)
            return &calls[i];
    return &unknown;
}

unsigned s390_syscall_number(const struct s390_insn *svc, const struct s390_regs *regs)
{
    return (unsigned)(svc->operands[0].value ? (uint64_t)svc->operands[0].value
                                             : regs->gr[1] & 0xffff);
}
