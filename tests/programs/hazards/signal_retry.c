/* A store faults, the handler mends the page, and it is done once. Marks: 1. */
#include "tests/programs/hazard.h"

static void mend(int number, siginfo_t *info, void *context)
{
    CHECK(number == SIGSEGV && context && mprotect(info->si_addr, 4096, PROT_WRITE) == 0);
    mark();
}

int main(void)
{
    volatile int *page = map_page(PROT_READ);
    handle(SIGSEGV, mend, 0);
    page[3] += 5;
    CHECK(page[3] == 5);
    PASS();
}
