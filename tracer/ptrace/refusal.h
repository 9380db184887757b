/* Why the kernel has refused ptrace, and what the user can do about it. */
#ifndef T390_TRACER_PTRACE_REFUSAL_H
#define T390_TRACER_PTRACE_REFUSAL_H

#include "base/error.h"

/* kernel.yama.ptrace_scope, or 0. */
int refusal_yama_scope(void);

/* Explains why ptrace of `pid` (0 for a child of ours) failed with `cause`. Returns false. */
bool refusal_explain(int pid, int cause, struct error *error);

#endif
