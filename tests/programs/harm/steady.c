/*
 * Goes to and from mark, with system calls and two timers between, and checks its state each time,
 * until SIGUSR1. It says "ready" once.
 */
#include "tests/programs/hazard.h"

static volatile int must_end;
volatile long rounds;

static void on_signal(int number, siginfo_t *info, void *context)
{
    must_end |= number == SIGUSR1 && info && context;
}

int main(void)
{
    pid_t self = getpid();
    struct itimerval often = {{0, 30000}, {0, 30000}};
    handle(SIGUSR1, on_signal, 0);
    handle(SIGALRM, on_signal, SA_RESTART);
    handle(SIGPROF, on_signal, SA_RESTART);
    mask_signal(SIG_BLOCK, SIGUSR2);
    CHECK(setitimer(ITIMER_REAL, &often, NULL) == 0 && setitimer(ITIMER_PROF, &often, NULL) == 0);
    CHECK(SAY("ready"));
    for (long expected = 0; !must_end; expected++, rounds++) {
        mark();
        char *page = map_page(PROT_READ | PROT_WRITE | (expected % 2 ? PROT_EXEC : 0));
        CHECK((uintptr_t)page % 4096 == 0 && !page[0] && munmap(page, 4096) == 0);
        CHECK(getpid() == self && rounds == expected);
        CHECK(is_blocked(SIGUSR2) && !is_blocked(SIGUSR1));
    }
    PASS();
}
