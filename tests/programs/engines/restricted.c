/* restricted HOW: restricts itself midway, and goes on. */
#include "tests/programs/hazard.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/resource.h>

static void forbid_getpid(void)
{
    struct sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_getpid, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    CHECK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    CHECK(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){4, filter}) == 0);
}

static void *map(void *address, size_t size)
{
    return mmap(address, size, PROT_READ | PROT_WRITE,
                MAP_PRIVATE | MAP_ANONYMOUS | (address ? MAP_FIXED : 0), -1, 0);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    if (strcmp(argv[1], "filter") == 0) {
        forbid_getpid();
    } else if (strcmp(argv[1], "limit") == 0) {
        CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){64 << 20, 64 << 20}) == 0);
        CHECK(map(NULL, 48 << 20) != MAP_FAILED);
    } else if (strcmp(argv[1], "lock") == 0) {
        CHECK(mlockall(MCL_CURRENT) == 0);
    } else {                                                    /* over the burst engine's code */
        volatile char *page = map((void *)0x18000800000, 4096); // NOLINT(performance-no-int-to-ptr)
        page[0] = 1;
        mark();
        CHECK(page[0] == 1 && page[1] == 0);
    }
    mark();
    PASS();
}
