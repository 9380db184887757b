/* A long move faults half way, and goes on when the handler has mended the page. Marks: 1. */
#include "tests/programs/hazard.h"

static char target[2 * 4096] __attribute__((aligned(4096)));

static void mend(int number, siginfo_t *info, void *context)
{
    CHECK(number && context && mprotect(info->si_addr, 4096, PROT_READ | PROT_WRITE) == 0);
    mark();
}

int main(void)
{
    handle(SIGSEGV, mend, 0);
    CHECK(mprotect(target + 4096, 4096, PROT_READ) == 0);
    __asm__ volatile("lgr %%r2,%0\nlghi %%r3,8192\nllilh %%r5,0x2a00\nmvcl %%r2,%%r4"
                     :
                     : "d"(target)
                     : "r2", "r3", "r4", "r5", "cc", "memory");
    CHECK(target[0] == 42 && target[8191] == 42);
    PASS();
}
