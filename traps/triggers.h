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

/* For a hit that translated code has noted. The context is from before its instruction. */
void triggers_fire_noted(struct firing *firing, struct trap *trap, struct thread_context *ctx);

/* The test for all the traps that may fire at this instruction, if each can be compiled. */
bool triggers_condition(const struct firing *firing, int32_t pid, uint64_t pc,
                        const struct s390_fetched_insn *fetched, bool is_31_bit,
                        struct s390_condition *condition);

#endif
