/* The process ends while other threads spin and sleep. Marks: 1. */
#include "tests/programs/hazard.h"

static volatile long spins;

static void *spin(void *unused)
{
    while (++spins)
        continue;
    return unused;
}

static void *sleep_on(void *unused)
{
    pause();
    return unused;
}

int main(void)
{
    start_thread(sleep_on, NULL);
    start_thread(spin, NULL);
    while (spins < 50)
        continue;
    mark();
    PASS();
}
