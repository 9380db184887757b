/* The clock that the vDSO reads still goes after instructions have been stepped. */
#include "tests/programs/hazard.h"

static long coarse_milliseconds(void)
{
    struct timespec now;
    CHECK(clock_gettime(CLOCK_MONOTONIC_COARSE, &now) == 0);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

int main(void)
{
    usleep(100000);
    long before = coarse_milliseconds();
    usleep(300000);
    CHECK(coarse_milliseconds() - before >= 250);
    PASS();
}
