/* Two timers that are both faster than their handlers can be traced, and work that must get done.
 */
#include "tests/programs/hazard.h"

static volatile int ticks;

static void tick(int number)
{
    ticks += number != 0;
}

int main(void)
{
    struct itimerval fast = {{0, 500}, {0, 500}};
    signal(SIGALRM, tick);
    signal(SIGPROF, tick);
    CHECK(setitimer(ITIMER_REAL, &fast, NULL) == 0 && setitimer(ITIMER_PROF, &fast, NULL) == 0);
    for (int round = 1; round <= 10; round++) {
        while (ticks < 3 * round)
            continue;
        mark();
        CHECK(strtol("390", NULL, 10) == 390);
    }
    PASS();
}
