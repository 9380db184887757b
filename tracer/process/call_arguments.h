/* What the arguments of a thread's present system call point to, and what they imply. */
#ifndef T390_TRACER_PROCESS_CALL_ARGUMENTS_H
#define T390_TRACER_PROCESS_CALL_ARGUMENTS_H

#include "tracer/process/state.h"

/* Begins the call's event, from the registers that its SVC has. It reads no text yet. */
void call_set_arguments(struct thread *thread, unsigned number, const uint64_t gr[16]);

void call_read_strings(struct thread *thread);

/* The start of what it writes or, once it has its result, of what it has read. */
void call_read_buffer(struct thread *thread);

/* The CLONE_ flags that it has or implies; 0 if it makes no child. */
uint64_t call_clone_flags(const struct thread *thread);

/* Which kinds of mapping the call may change. Ask before the mappings are read again. */
enum call_reach { REACHES_NOTHING, REACHES_ANONYMOUS, REACHES_FILES, REACHES_CODE };
enum call_reach call_reach(const struct thread *thread);

#endif
