/* The program's own SIGTRAP: handled, blocked and ignored. Marks: 3. */
#include "tests/programs/hazard.h"

static volatile int traps;

static void on_trap(int number, siginfo_t *info, void *context)
{
    CHECK(is_blocked(number) && info->si_code == SI_TKILL && info->si_pid == getpid() && context);
    traps++;
    mark();
}

int main(void)
{
    handle(SIGTRAP, on_trap, 0);
    raise(SIGTRAP);
    raise(SIGTRAP);
    CHECK(traps == 2);

    sigset_t pending;
    mask_signal(SIG_BLOCK, SIGTRAP);
    raise(SIGTRAP);
    CHECK(traps == 2 && sigpending(&pending) == 0 && sigismember(&pending, SIGTRAP));
    mask_signal(SIG_UNBLOCK, SIGTRAP);
    CHECK(traps == 3);

    signal(SIGTRAP, SIG_IGN);
    raise(SIGTRAP);
    pid_t child = fork();
    if (child == 0)
        _exit(raise(SIGTRAP));
    CHECK(status_of(child) == 0 && signal(SIGTRAP, SIG_DFL) == SIG_IGN);
    PASS();
}
