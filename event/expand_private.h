/* The expander's ways of reading what no plan describes. */
#ifndef T390_EVENT_EXPAND_PRIVATE_H
#define T390_EVENT_EXPAND_PRIVATE_H

#include "event/blocks.h"

enum expansion { EXPANSION_DONE, EXPANSION_REFUSED, EXPANSION_CONTRADICTED };

/* Passes on each instruction of a burst that only counts once, with a weight. */
enum expansion expand_counts(struct known_blocks *known, struct known_cache *cache,
                             const struct event *burst, struct sink *next);

/*
 * Reads the record of any instruction, as the step engine would work out its effects, and moves
 * `regs` on. `record` has at least the capture's size. Returns the size of the tail, or -1 if it is
 * cut.
 */
long expand_irregular(const struct s390_block_insn *block_insn, struct bytes record,
                      struct s390_regs *regs, struct event_builder *builder,
                      uint8_t spare[S390_CAPTURE_STRING]);

/* The same for an SVC, of which `call` is the second event. `record` is the whole block's. */
long expand_svc(const struct s390_block_insn *block_insn, struct bytes record,
                struct s390_regs *regs, struct event_builder *builder, struct event *call);

/* Passes on the call that instruction `count` of a burst has made, behind what it has stored. */
bool expand_pass_call(const struct event *call, struct bytes *stores, uint64_t count,
                      struct sink *next);

#endif
