/* A timer far faster than its handler can be stepped. Marks: 100. */
#include "tests/programs/hazard.h"

static volatile int ticks;

static void tick(int number, siginfo_t *info, void *context)
{
    ticks += number && info && context;
}

int main(int argc, char **argv)
{
    handle(SIGALRM, tick, SA_RESTART | (argv[argc - 1][0] == '+' ? SA_NODEFER : 0));
    set_timer(500, 1); /* much less, and QEMU may never get out of the handler, traced or not */
    for (int i = 0; i < 100; i++)
        mark();
    pid_t child = fork();
    if (child == 0)
        _exit(is_blocked(SIGALRM));
    CHECK(status_of(child) == 0 && !is_blocked(SIGALRM));
    for (int seen = ticks; ticks < seen + 3;)
        continue;
    PASS();
}
