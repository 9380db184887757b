/* Which of the program's code may be translated, and how long it stays as it was. */
#ifndef T390_TRACER_BURST_SOURCE_H
#define T390_TRACER_BURST_SOURCE_H

#include "tracer/burst/cache.h"

/*
 * Reads the block for a destination's key into `source`, `bytes` and the cache's `block`. False if
 * it would be empty. An EX can need the registers; they are NULL for code that has not been reached
 * yet.
 */
bool source_read(struct cache *cache, uint64_t key, const struct s390_regs *regs,
                 struct s390_source *source, uint8_t bytes[S390_BLOCK_BYTES]);

/* Withdraws what the present mappings and points have outdated. */
void source_review(struct cache *cache, const struct director *director);

/* Whether a write to this descriptor may change code that has been translated. */
bool source_is_changed_by(const struct cache *cache, const struct descriptor *written);

/* Withdraws what a system call that has ended may have changed without a store. */
void source_after_call(struct cache *cache, const struct thread *thread,
                       const struct descriptor *written);

#endif
