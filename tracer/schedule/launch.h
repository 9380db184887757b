/* Starting a program under ptrace. */
#ifndef T390_TRACER_SCHEDULE_LAUNCH_H
#define T390_TRACER_SCHEDULE_LAUNCH_H

#include "tracer/process/state.h"

/* `sigchld` is the action that the program is to inherit. */
bool launch_begin(struct tracer *tracer, sighandler_t sigchld, struct error *error);

#endif
