/* A core file of a process that goes on running. */
#ifndef T390_TRACER_PROCESS_CORE_H
#define T390_TRACER_PROCESS_CORE_H

#include "tracer/process/state.h"

/* It has this thread first, and then the process's others that happen to be stopped. */
bool core_write(struct tracer *tracer, struct thread *thread, const char *path,
                struct error *error);

#endif
