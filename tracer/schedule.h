/* The tracer's main loop: whose turn it is, and waiting. */
#ifndef T390_TRACER_SCHEDULE_H
#define T390_TRACER_SCHEDULE_H

#include "tracer/state.h"

bool schedule_init(struct tracer *tracer, const struct tracer_options *options,
                   struct director *director, struct error *error);

/* Runs until no thread is traced and a launched program has ended. `status` is its exit status. */
bool schedule_run(struct tracer *tracer, int *status, struct error *error);

#endif
