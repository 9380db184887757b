/* Builds events, and gives them to the trace policy. */
#ifndef T390_TRACER_PROCESS_REPORT_H
#define T390_TRACER_PROCESS_REPORT_H

#include "event/event_builder.h"
#include "tracer/process/state.h"

void builder_begin(struct event_builder *builder, enum event_type type, const struct thread *thread,
                   uint64_t pc);

/* Adds all that differ from `thread->before`, as far as `depth` reaches. */
void builder_add_changes(struct event_builder *builder, const struct thread *thread,
                         enum register_set depth);

/* An instruction that has taken the thread from `before` to its present registers. */
void builder_begin_insn(struct event_builder *builder, const struct thread *thread,
                        const struct s390_fetched_insn *fetched, unsigned flags);

/*
 * A thread's first event is preceded by its announcement, with the registers in `before`. After a
 * failure in its process nothing is reported.
 */
void report(struct tracer *tracer, struct thread *thread, const struct event *event);

/* Tells a recording if code has run untraced in the thread's address space. `report` calls it. */
void report_gap(struct tracer *tracer, const struct thread *thread);

void report_thread_end(struct tracer *tracer, struct thread *thread);
void report_exit(struct tracer *tracer, int32_t pid, int wait_status);

void report_flush(struct tracer *tracer);

/* Tells the user something, behind the events so far. */
void report_notice(struct tracer *tracer, const char *message);

/* An event that belongs to no thread. */
void report_plain(struct tracer *tracer, const struct event *event);

#endif
