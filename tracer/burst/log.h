/* The end of a burst: its log is completed and reported, and the thread leaves the area. */
#ifndef T390_TRACER_BURST_LOG_H
#define T390_TRACER_BURST_LOG_H

#include "tracer/burst/cache.h"

/* The records that are committed. The program can reach the area too, so nothing is trusted. */
static inline struct bytes log_contents(const struct cache *cache)
{
    uint64_t size = *area_word(&cache->area, AREA_CURSOR) - cache->area.address - cache->log;
    return (struct bytes){cache->area.here + cache->log,
                          size <= LOG_LONGEST + LOG_OVERSHOOT ? size : 0};
}

/* The record behind those, which the thread may have begun. */
static inline uint8_t *log_open_record(const struct cache *cache)
{
    return cache->area.here + cache->log + log_contents(cache).size;
}

static inline bool log_is_full(const struct cache *cache)
{
    return *area_word(&cache->area, AREA_CURSOR) > *area_word(&cache->area, AREA_LIMIT);
}

/* In the record of an SVC: its buffer has not been copied. */
enum { LOG_NOT_COPIED = 0xff };

/* Copies the buffer for the last system call, if the thread did not get to that. */
void log_complete_call(struct thread *thread);

/* Gives a stopped thread its true registers. `address` is of the first instruction not executed. */
void log_end(struct tracer *tracer, struct thread *thread, uint64_t address);

/* For a thread that is between two blocks, with these registers. */
void log_end_between(struct tracer *tracer, struct thread *thread, const struct s390_regs *regs);

/* For a thread that is gone without a last stop. */
void log_abandon(struct tracer *tracer, struct thread *thread);

#endif
