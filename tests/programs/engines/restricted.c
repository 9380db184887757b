/* restricted HOW: restricts itself midway, and goes on. */
#include "tests/programs/hazard.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/resource.h>

static void install(struct sock_filter *filter, unsigned short length)
{
    CHECK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    CHECK(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){length, filter}) == 0);
}

/* Takes the action if the word at this offset of struct seccomp_data has the value. */
static void filter_on(unsigned offset, unsigned value, unsigned action)
{
    install((struct sock_filter[]){BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset),
                                   BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 0, 1),
                                   BPF_STMT(BPF_RET | BPF_K, action),
                                   BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)},
            4);
}

static void on_sigsys(int number, siginfo_t *info, void *context)
{
    extern const char etext[];
    mcontext_t *state = &((ucontext_t *)context)->uc_mcontext;
    CHECK(number == SIGSYS && (uint64_t)info->si_call_addr == state->psw.addr &&
          state->psw.addr < (uint64_t)etext);
    state->gregs[2] = 390;
}

/* Filters that leave the burst engine its calls. */
static void sandbox(void)
{
    handle(SIGSYS, on_sigsys, 0);
    filter_on(0, SYS_getppid, SECCOMP_RET_TRAP);
    filter_on(0, SYS_mprotect, SECCOMP_RET_KILL_PROCESS);
    filter_on(0, SYS_getpid, SECCOMP_RET_ERRNO | EPERM);
    for (int i = 0; i < 3; i++)
        CHECK(syscall(SYS_getppid) == 390 && syscall(SYS_getpid) == -1);
}

static int has_area(void)
{
    unsigned char resident;
    return mincore((void *)0x18000000000, 1, &resident) == 0; // NOLINT(performance-no-int-to-ptr)
}

static void *map(void *address, size_t size)
{
    return mmap(address, size, PROT_READ | PROT_WRITE,
                MAP_PRIVATE | MAP_ANONYMOUS | (address ? MAP_FIXED : 0), -1, 0);
}

/* The room is there, is taken, and is given back. */
static void use_limit(size_t mebibytes)
{
    CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){64 << 20, 64 << 20}) == 0 && has_area());
    CHECK(map(NULL, 65 << 20) == MAP_FAILED && has_area());
    void *taken = map(NULL, mebibytes << 20);
    CHECK(taken != MAP_FAILED && munmap(taken, mebibytes << 20) == 0 && has_area());
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    if (strcmp(argv[1], "filter") == 0) {
        filter_on(0, SYS_getpid, SECCOMP_RET_KILL_PROCESS);
    } else if (strcmp(argv[1], "address") == 0) { /* kills for calls from the area */
        filter_on(offsetof(struct seccomp_data, instruction_pointer), 0x180,
                  SECCOMP_RET_KILL_PROCESS);
    } else if (strcmp(argv[1], "sandbox") == 0) {
        sandbox();
        CHECK(has_area());
    } else if (strcmp(argv[1], "limit") == 0 || strcmp(argv[1], "room") == 0) {
        use_limit(argv[1][0] == 'l' ? 48 : 4);
    } else if (strcmp(argv[1], "scribble") == 0) { /* over the translations of this very code */
        memset((void *)0x18000c01000, 0, 1 << 20); // NOLINT(performance-no-int-to-ptr)
    } else if (strcmp(argv[1], "lock") == 0) {
        CHECK(mlockall(MCL_CURRENT) == 0);
    } else {                                                    /* over the burst engine's code */
        volatile char *page = map((void *)0x18000c00000, 4096); // NOLINT(performance-no-int-to-ptr)
        page[0] = 1;
        mark();
        CHECK(page[0] == 1 && page[1] == 0);
    }
    mark();
    PASS();
}
