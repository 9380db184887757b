/* Where a fence goes, and what a program may do while it stands. */
#ifndef T390_TRACER_BURST_FENCE_RULES_H
#define T390_TRACER_BURST_FENCE_RULES_H

#include "tracer/state.h"

/* Works out the fence's panels from the mappings and the director's rules. */
void fence_plan(struct fence *fence, struct director *director, const struct process *process);

bool fence_covers(const struct fence *fence, uint64_t address);

/* Whether this machine and this thread can have pages protected, and the protection undone. */
bool fence_is_possible(const struct thread *thread);

/* Whether its seccomp filters, if it has any, let the thread change protection. */
bool fence_is_permitted(const struct tracer *tracer, struct thread *thread);

/* Whether the thread would come through a fault with its signal mask and actions unchanged. */
bool fence_can_stop(const struct thread *thread);

/* Whether the thread's present system call would neither see a fence, nor harm or inherit it. */
bool fence_allows_call(const struct thread *thread);

/* Whether fence_note_call may have work to do for the present call. */
bool fence_minds_call(const struct thread *thread);

/* For a system call that has ended: there is no fence while the program reads its mappings. */
void fence_note_call(const struct thread *thread);

#endif
