/* Withdrawing translations whose source may have changed. */
#ifndef T390_TRACER_BURST_INVALIDATION_H
#define T390_TRACER_BURST_INVALIDATION_H

#include "tracer/burst/cache.h"

/* Withdraws what the present mappings and points have outdated. */
void invalidation_review(struct cache *cache, const struct trace_policy *policy, bool is_alone);

/* When the translation of `pc` has refused to run. True if a new one may be tried, in place of a
 * step. */
bool invalidation_after_refusal(struct cache *cache, uint64_t pc);

/* Whether a write to this descriptor may change code that has been translated. */
bool invalidation_follows_from(const struct cache *cache, const struct descriptor *written);

/* Withdraws what a system call that has ended may have changed without a store. */
void invalidation_after_call(struct cache *cache, const struct thread *thread,
                             const struct descriptor *written);

#endif
