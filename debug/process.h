/* A live process as a target. Built only for s390x. */
#ifndef T390_DEBUG_PROCESS_H
#define T390_DEBUG_PROCESS_H

#include "debug/target.h"
#include "session/session.h"
#include "tracer/tracer.h"

/* `tracer` and `status` must outlive it. `status` is set as by tracer_finish, at each run's end. */
struct target *process_target_new(const struct tracer_options *tracer,
                                  const struct session_options *options, struct sink *next,
                                  bool is_on_call, int *status);

/* The caller prepares it before the first run, and finishes it after the last. */
struct session *process_target_session(struct target *target);

#endif
