/*
 * Runs or attaches to a program under ptrace, and reports what it does. Built only for s390x.
 *
 * The folders are layers, and each uses only those before it: ptrace/ wraps the kernel's
 * interfaces; process/ has address spaces, threads and their events; step/ and burst/ are the two
 * engines; and schedule/ decides which thread goes on, and how.
 */
#ifndef T390_TRACER_TRACER_H
#define T390_TRACER_TRACER_H

#include "event/trace_policy.h"
#include "tracer/options.h"

struct tracer;

/* Takes over this process's signal handling. NULL on failure. */
struct tracer *tracer_start(const struct tracer_options *options, struct trace_policy *policy,
                            struct error *error);

/*
 * Returns NULL when the work is done. If the policy has a debugger, it also returns whenever all
 * threads have stopped; they stay so until it is called again.
 */
const struct all_stop *tracer_run(struct tracer *tracer);

/*
 * Frees a tracer whose work is done. `status` is the program's exit status as a shell gives it, or
 * 0 if an attached one was left running.
 */
bool tracer_finish(struct tracer *tracer, int *status, struct error *error);

#endif
