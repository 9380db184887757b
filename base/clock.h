#ifndef T390_BASE_CLOCK_H
#define T390_BASE_CLOCK_H

#include <stdint.h>
#include <time.h>

/* From some fixed moment. */
static inline int64_t clock_milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

#endif
