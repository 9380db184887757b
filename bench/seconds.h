/* For benchmarks that time themselves, so that no start-up is in their figures. */
#ifndef T390_BENCH_SECONDS_H
#define T390_BENCH_SECONDS_H

#include <time.h>

static inline double seconds_now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

#endif
