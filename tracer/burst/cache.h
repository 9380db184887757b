/* The translations of one address space, and the jumps between them. */
#ifndef T390_TRACER_BURST_CACHE_H
#define T390_TRACER_BURST_CACHE_H

#include "tracer/burst/cache_state.h"

/* Empties it, and gives it a new id. */
void cache_reset(struct cache *cache, uint32_t id);
void cache_free(struct cache *cache);

bool cache_is_full(const struct cache *cache);

/* The address of the code for a thread's next instruction, or 0 if that has to be stepped. With no
 * `regs`, it is also 0 if they would be needed. */
uint64_t cache_entry(struct cache *cache, uint64_t pc, const struct s390_regs *regs,
                     bool from_unlogged);

/* Lets computed branches in one kind of code reach `pc`, if it has a translation. */
void cache_publish(struct cache *cache, uint64_t pc, bool from_unlogged);

/* Whether the instruction at `pc` goes into the trace. */
bool cache_shows(const struct cache *cache, uint64_t pc);

/* If the translation of `pc` was made from other bytes than are there now. */
bool cache_withdraw_if_outdated(struct cache *cache, uint64_t pc);

/* Takes out of use all that was made from these addresses. */
void cache_withdraw(struct cache *cache, struct address_range range);

/* The same for all that tests a condition of the trace policy's. */
void cache_withdraw_conditions(struct cache *cache);

/* The number of the block that begins at `pc`, as its records have it; or UINT32_MAX. */
uint32_t cache_block_at(const struct cache *cache, uint64_t pc);

/* The block that has this address in the area, which lies behind the runtime. */
const struct translated *cache_block_around(const struct cache *cache, uint64_t address);

/* The block whose SVC ends just before this address in the area, or NULL. */
const struct translated *cache_svc_before(const struct cache *cache, uint64_t address);

/* Where the program is, for an address in the area. Leaves that address's block in `block`. */
struct s390_position cache_locate(struct cache *cache, uint64_t address,
                                  const struct s390_regs *regs);

#endif
