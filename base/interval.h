#ifndef T390_BASE_INTERVAL_H
#define T390_BASE_INTERVAL_H

#include <stdbool.h>
#include <stdint.h>

/* Addresses from one to another, both included. */
struct interval {
    uint64_t first, last;
};

/* Whether it has any of `length` bytes, of which there is at least one. */
static inline bool interval_meets(struct interval interval, uint64_t address, uint64_t length)
{
    return address <= interval.last &&
           (address >= interval.first || interval.first - address < length);
}

/* What it shares with bytes that it meets. */
static inline struct interval interval_cut(struct interval interval, uint64_t address,
                                           uint64_t length)
{
    return (struct interval){address > interval.first ? address : interval.first,
                             length - 1 < interval.last - address ? address + length - 1
                                                                  : interval.last};
}

static inline uint64_t interval_size(struct interval interval)
{
    return interval.last - interval.first + 1;
}

#endif
