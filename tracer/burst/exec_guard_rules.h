/* Where an exec guard goes, and what a program may do while it stands. */
#ifndef T390_TRACER_BURST_EXEC_GUARD_RULES_H
#define T390_TRACER_BURST_EXEC_GUARD_RULES_H

#include "tracer/process/state.h"

/* Works out the guard's ranges from the mappings and the trace policy's rules. */
void guard_plan(struct exec_guard *guard, struct trace_policy *policy,
                const struct process *process);

bool guard_covers(const struct exec_guard *guard, uint64_t address);

/* Whether this machine and this thread can have pages protected, and the protection undone. */
bool guard_is_possible(const struct thread *thread);

/* Whether its seccomp filters, if it has any, let the thread change protection. */
bool guard_is_permitted(const struct tracer *tracer, struct thread *thread);

/* Whether the thread would come through a fault with its signal mask and actions unchanged. */
bool guard_can_stop(const struct thread *thread);

/* Whether the thread's present system call would neither see an exec guard, nor harm or inherit it.
 */
bool guard_allows_call(const struct thread *thread);

/* Whether guard_note_call may have work to do for the present call. */
bool guard_minds_call(const struct thread *thread);

/* For a system call that has ended: there is no guard while the program reads its mappings. */
void guard_note_call(const struct thread *thread);

#endif
