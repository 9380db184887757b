/* Builds events, and gives them to the director. */
#ifndef T390_TRACER_REPORT_H
#define T390_TRACER_REPORT_H

#include "event/draft.h"
#include "tracer/state.h"

void draft_begin(struct draft *draft, enum event_type type, const struct thread *thread,
                 uint64_t pc);

/* Adds all that differ from `thread->before`, as far as `depth` reaches. */
void draft_add_changes(struct draft *draft, const struct thread *thread, enum tracee_depth depth);

/* An instruction that has taken the thread from `before` to its present registers. */
void draft_begin_insn(struct draft *draft, const struct thread *thread,
                      const struct s390_action *action, unsigned flags);

/*
 * A thread's first event is preceded by its announcement, with the registers in `before`. After a
 * failure in its process nothing is reported.
 */
void report(struct tracer *tracer, struct thread *thread, const struct event *event);

void report_thread_end(struct tracer *tracer, struct thread *thread);
void report_exit(struct tracer *tracer, int32_t pid, int wait_status);

/* Brings the mappings up to date, and reports the modules that have come and gone. */
void report_modules(struct tracer *tracer, const struct thread *thread);
void report_modules_gone(struct tracer *tracer, struct process *process);

/* As stack_unwind, with the modules that have been reported. `regs` has the floating-point ones. */
size_t report_unwind(const struct process *process, const struct s390_regs *regs, uint64_t *frames,
                     size_t most);

/* The thread is dying of the signal that it was last given. */
void report_crash(struct tracer *tracer, struct thread *thread);

void report_flush(struct tracer *tracer);

/* Tells the user something, behind the events so far. */
void report_notice(struct tracer *tracer, const char *message);

/* An event that belongs to no thread. */
void report_plain(struct tracer *tracer, const struct event *event);

#endif
