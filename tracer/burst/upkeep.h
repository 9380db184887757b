/* An address space's area and cache between bursts: made, kept true, and taken out again. */
#ifndef T390_TRACER_BURST_UPKEEP_H
#define T390_TRACER_BURST_UPKEEP_H

#include "tracer/burst/cache.h"

/* The thread's cache, up to date, if it can have one now. */
struct cache *upkeep_prepare(struct tracer *tracer, struct thread *thread);

#endif
