/* Seeded pseudo-random numbers (splitmix64), the same on every machine. */
#ifndef T390_TESTS_RANDOM_H
#define T390_TESTS_RANDOM_H

#include <stdint.h>

static inline uint64_t random_next(uint64_t *seed)
{
    uint64_t value = *seed += UINT64_C(0x9e3779b97f4a7c15);
    value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
    return value ^ value >> 31;
}

static inline unsigned random_below(uint64_t *seed, uint64_t limit)
{
    return (unsigned)(random_next(seed) % limit);
}

#endif
