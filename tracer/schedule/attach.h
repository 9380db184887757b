/*
 * Seizing a process that is already running. Its threads are seized in passes, until a pass finds
 * nothing to do. Two things can happen meanwhile.
 *
 * A thread may be born. Only one whose parent was seized before it called clone is traced from
 * birth.
 *
 * A thread may call execve. It then holds a lock that PTRACE_SEIZE needs, while it waits for the
 * other threads to end; and those that are seized cannot end without the tracer. So a request that
 * blocks is given up, and their stops are handled first. The thread also takes over the leader's
 * id, and no wait reports that unless it was seized before. The attach then starts afresh.
 */
#ifndef T390_TRACER_SCHEDULE_ATTACH_H
#define T390_TRACER_SCHEDULE_ATTACH_H

#include "tracer/process/state.h"

bool attach_begin(struct tracer *tracer, struct error *error);

/* After the run. */
bool attach_has_worked(const struct tracer *tracer, struct error *error);

/* Makes one pass, while the tracer `is_seizing`. False if stops must be handled before the next. */
bool attach_advance(struct tracer *tracer);

/*
 * At a thread's first stop. If it was seized in the middle of clone, its child is still untraced.
 */
void attach_check_births(struct tracer *tracer, struct thread *thread);

#endif
