/* Which traps a thread's next instruction, or its last event, fires. */
#ifndef T390_TRAPS_TRIGGERS_H
#define T390_TRAPS_TRIGGERS_H

#include "arch/s390x/condition.h"
#include "traps/firing.h"

/* Whether any trap might fire for this instruction, so that the thread must stop there. */
bool triggers_inspects(const struct firing *firing, int32_t pid, uint64_t pc,
                       const struct s390_fetched_insn *fetched);

void triggers_before(struct firing *firing, struct thread_context *ctx);

void triggers_after(struct firing *firing, struct thread_context *ctx, const struct event *event);

/* If each trap that may fire at this instruction has a condition that can be compiled: all of them.
 */
bool triggers_condition(const struct firing *firing, int32_t pid, uint64_t pc,
                        const struct s390_fetched_insn *fetched, bool is_31_bit,
                        struct s390_condition *condition);

#endif
