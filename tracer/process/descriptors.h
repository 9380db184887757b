/*
 * What the program writes to. A write may change code, if the file is mapped; and it should appear
 * after the instructions that led to it, if the user sees both. Asking /proc costs half as much as
 * a traced system call, so the answer is kept until the descriptor may have been closed.
 */
#ifndef T390_TRACER_PROCESS_DESCRIPTORS_H
#define T390_TRACER_PROCESS_DESCRIPTORS_H

#include "tracer/process/state.h"

/* The one that the thread's present call writes to, or NULL. */
const struct descriptor *descriptors_written(struct tracer *tracer, const struct thread *thread);

/* For every call that is seen, at its entry and at its end. */
void descriptors_note_call(struct tracer *tracer, const struct thread *thread);

/* Call it if system calls may have been made unseen. */
void descriptors_forget(struct tracer *tracer);

#endif
