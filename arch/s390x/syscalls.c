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
#define WAITS S390_CALL_WAITS
#define CLOSES S390_CALL_CLOSES
#define ROW(wide, narrow, called, letters, traits, ...) {wide, narrow, traits, called, letters},
#define CALL(...) ROW(__VA_ARGS__, 0, 0)

static const struct s390_syscall calls[] = {
#include "arch/s390x/syscalls.def"
};

/* For each ABI and number: the row's index plus one. */
static uint16_t indexes[2][S390_SYSCALL_NUMBERS];

__attribute__((constructor)) static void make_indexes(void)
{
    for (size_t i = sizeof calls / sizeof calls[0]; i > 0; i--)
        indexes[0][calls[i - 1].number] = indexes[1][calls[i - 1].number31] = (uint16_t)i;
}

const struct s390_syscall *s390_syscall(unsigned number, bool is_31_bit)
{
    static const struct s390_syscall unknown = {.traits = STORES_ANYWHERE, .arguments = "xxxxxx"};
    unsigned index = number && number < S390_SYSCALL_NUMBERS ? indexes[is_31_bit][number] : 0;
    return index ? &calls[index - 1] : &unknown;
}

unsigned s390_syscall_number(const struct s390_insn *svc, const struct s390_regs *regs)
{
    return (unsigned)(svc->operands[0].value ? (uint64_t)svc->operands[0].value
                                             : regs->gr[1] & 0xffff);
}

const struct s390_subcall *s390_subcall(unsigned number, uint64_t first_argument)
{
    // clang-format off
    static const struct s390_subcall of_sockets[S390_SUBCALLS] = {
        [1] = {"socket", "dxd", NULL}, {"bind", "dxu", NULL}, {"connect", "dxu", NULL},
        {"listen", "dd", NULL}, {"accept", "dxx", NULL}, {"getsockname", "dxx", NULL},
        {"getpeername", "dxx", NULL}, {"socketpair", "dddx", NULL}, {"send", "dbux", NULL},
        {"recv", "dBux", NULL}, {"sendto", "dbuxxu", NULL}, {"recvfrom", "dBuxxx", NULL},
        {"shutdown", "dd", NULL}, {"setsockopt", "dddxu", NULL}, {"getsockopt", "dddxx", NULL},
        {"sendmsg", "dxx", NULL}, {"recvmsg", "dxx", NULL}, {"accept4", "dxxx", NULL},
        {"recvmmsg", "dxuxx", NULL}, {"sendmmsg", "dxux", NULL},
    };
    static const struct s390_subcall of_ipc[S390_SUBCALLS] = {
        [1] = {"semop", "dxu", "142"}, {"semget", "xdx", "123"}, {"semctl", "dddx", "1234"},
              {"semtimedop", "dxux", "1423"},
        [11] = {"msgsnd", "dxux", "1423"}, {"msgrcv", "dxux", "1423"}, {"msgget", "xx", "12"},
               {"msgctl", "dxx", "124"},
        [21] = {"shmat", "dxxx", "1423"}, {"shmdt", "x", "4"}, {"shmget", "xux", "123"},
               {"shmctl", "dxx", "124"},
    };
    // clang-format on
    uint32_t choice = (uint32_t)first_argument;
    if ((number != S390_SOCKETCALL && number != S390_IPC) || choice >= S390_SUBCALLS)
        return NULL;
    const struct s390_subcall *found = &(number == S390_IPC ? of_ipc : of_sockets)[choice];
    return found->name ? found : NULL;
}
