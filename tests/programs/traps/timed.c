/* Counts ticks of a timer with the period given, and then relies on its having stopped. */
#include "tests/programs/hazard.h"

static volatile int ticks;

/* On a page of its own. */
__attribute__((aligned(4096), section("ticking"))) static void tick(int number)
{
    ticks += number == SIGALRM;
}
__asm__(".pushsection ticking,\"ax\"\n.subsection 1\n.balign 4096\n.popsection");

int main(int argc, char **argv)
{
    for (int round = 1; round <= 5; round++) {
        signal(SIGALRM, tick);
        set_timer((int)strtol(argv[argc - 1], NULL, 10), 1);
        for (int seen = ticks; ticks < seen + 3;)
            continue;
        set_timer(0, 0);
        signal(SIGALRM, SIG_DFL);
        for (volatile int i = 0; i < 300; i++)
            continue;
    }
    PASS();
}
