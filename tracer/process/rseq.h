/*
 * Restartable sequences. The kernel aborts a critical section whenever its thread is descheduled,
 * so a stepped one would never commit. The tracer therefore hides the section from the kernel and
 * keeps the promise itself: no other thread runs meanwhile, or else the section is aborted.
 */
#ifndef T390_TRACER_PROCESS_RSEQ_H
#define T390_TRACER_PROCESS_RSEQ_H

#include "tracer/process/state.h"

static inline bool rseq_is_critical(const struct thread *thread)
{
    return thread->rseq.size != 0;
}

/* Notices a stepped thread entering or leaving a critical section. */
void rseq_after_instruction(struct tracer *tracer, struct thread *thread);

/* Aborts the critical section that a stepped thread is in, if any. */
void rseq_preempt(struct thread *thread);

/* Likewise for a thread that has been running free, before it is stepped. */
void rseq_preempt_free(struct thread *thread);

/* The critical section that a struct rseq_cs at this address describes. False if it is none. */
bool rseq_read_section(struct space *space, uint64_t address, struct address_range *section);

#endif
