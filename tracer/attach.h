/* Seizing a process that is already running. */
#ifndef T390_TRACER_ATTACH_H
#define T390_TRACER_ATTACH_H

#include "tracer/state.h"

/*
 * At a thread's first stop. If it was seized in the middle of clone, its child is still untraced.
 */
void attach_check_births(struct tracer *tracer, struct thread *thread);

#endif
