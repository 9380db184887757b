/* Which of the program's code may be translated. */
#ifndef T390_TRACER_BURST_SOURCE_H
#define T390_TRACER_BURST_SOURCE_H

#include "tracer/burst/cache_state.h"

/*
 * Reads the block for a destination's key into `source`, `bytes` and the cache's `block`. False if
 * it would be empty. An EX can need the registers; they are NULL for code that has not been reached
 * yet.
 */
bool source_read(struct cache *cache, uint64_t key, const struct s390_regs *regs,
                 struct s390_source *source, uint8_t bytes[S390_BLOCK_BYTES]);

#endif
