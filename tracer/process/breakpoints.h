/*
 * The trace policy's points: breakpoints while the program runs free, and a comparison while it is
 * stepped.
 */
#ifndef T390_TRACER_PROCESS_BREAKPOINTS_H
#define T390_TRACER_PROCESS_BREAKPOINTS_H

#include "tracer/process/state.h"

/* Makes the breakpoints in the thread's address space those that are wanted now. */
void breakpoints_update(struct tracer *tracer, struct thread *thread);

void breakpoints_remove_all(struct space *space);

/* Takes one out until the next update, so that the instruction can run where it is. */
void breakpoints_lift(struct space *space, uint64_t address);

/* A running thread has executed 0x0001, ours or its own: puts it back before that. */
void breakpoints_hit(struct tracer *tracer, struct thread *thread, uint64_t address);

#endif
