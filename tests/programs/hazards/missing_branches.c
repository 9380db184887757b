/* A branch that the tracer resolves must still fail where the machine lacks it. Marks: 2. */
#include "tests/programs/hazard.h"

static volatile int has_failed;

static void skip(int number, siginfo_t *info, void *context)
{
    has_failed = number && context && info->si_code == ILL_ILLOPC;
}

int main(void)
{
    handle(SIGILL, skip, 0);
    __asm__ volatile("bsm 0,0" : : : "memory");
    CHECK(has_failed ? SAY("no BSM") : SAY("BSM"));
    mark();
    has_failed = 0;
    __asm__ volatile("exrl 0,0f\nj 1f\n0: bassm 1,0\n1:" : : : "r1", "memory");
    CHECK(has_failed ? SAY("no BASSM") : SAY("BASSM"));
    mark();
    PASS();
}
