#include "tracer/process/report.h"

#include "base/run.h"

void builder_begin(struct event_builder *builder, enum event_type type, const struct thread *thread,
                   uint64_t pc)
{
    builder_start(builder, type, thread->process->pid, thread->tracee.tid, pc);
}

void builder_add_changes(struct event_builder *builder, const struct thread *thread,
                         enum register_set depth)
{
    const struct s390_regs *before = &thread->before;
    const struct s390_regs *now = &thread->tracee.regs;
    for (unsigned i = 0; i < 16; i++)
        if (before->gr[i] != now->gr[i])
            builder_add_reg(builder, now, S390_GR + i, true);
    for (unsigned i = 0; i < 16; i++)
        if (before->ar[i] != now->ar[i])
            builder_add_reg(builder, now, S390_AR + i, true);
    for (unsigned i = 0; depth > TRACEE_GENERAL && i < 32; i++) {
        bool beyond_float = i >= 16 || memcmp(before->vr[i] + 8, now->vr[i] + 8, 8) != 0;
        unsigned reg = (depth == TRACEE_VECTOR && beyond_float ? S390_VR : S390_FR) + i;
        if ((i < 16 || depth == TRACEE_VECTOR) && s390_reg_differs(before, now, reg))
            builder_add_reg(builder, now, reg, true);
    }
    if (depth > TRACEE_GENERAL && before->fpc != now->fpc)
        builder_add_reg(builder, now, S390_FPC, true);
}

void builder_begin_insn(struct event_builder *builder, const struct thread *thread,
                        const struct s390_fetched_insn *fetched, unsigned flags)
{
    builder_begin(builder, EVENT_INSN, thread, thread->before.pc);
    builder_set_insn(builder, fetched, &thread->before, &thread->tracee.regs, flags);
}

void report_plain(struct tracer *tracer, const struct event *event)
{
    struct sink *sink = &tracer->policy->sink;
    tracer->has_news = true;
    tracer->must_release |= !sink->put(sink, event);
}

void report_flush(struct tracer *tracer)
{
    struct sink *sink = &tracer->policy->sink;
    tracer->has_news = false;
    tracer->must_release |= !sink->flush(sink);
}

void report_notice(struct tracer *tracer, const char *message)
{
    report_plain(tracer, &(struct event){.type = EVENT_WRITING});
    report_flush(tracer);
    tracer->options.notice(message);
}

static void report_thread(struct tracer *tracer, struct thread *thread, bool starts)
{
    struct event_builder builder;
    builder_begin(&builder, EVENT_THREAD, thread, starts ? thread->before.pc : 0);
    builder.event.thread = (struct event_thread){starts, thread->ordinal};
    builder.event.hidden = !starts && thread->record == TRACE_UNANNOUNCED;
    if (starts)
        builder_add_general(&builder, &thread->before);
    thread->record = starts ? TRACE_CURRENT : TRACE_UNANNOUNCED;
    report_plain(tracer, &builder.event);
}

static void report_state(struct tracer *tracer, const struct thread *thread)
{
    struct event_builder builder;
    builder_begin(&builder, EVENT_STATE, thread, thread->before.pc);
    builder_add_general(&builder, &thread->before);
    report_plain(tracer, &builder.event);
}

void report_gap(struct tracer *tracer, const struct thread *thread)
{
    struct space *space = thread->process->space;
    if (!space->captured.has_gap || !space->captured.snapshots)
        return;
    space->captured.has_gap = false;
    space->captured.has_had_gap = true;
    array_each(other, &tracer->threads)
        space->captured.has_gap |= (*other)->process && (*other)->process->space == space &&
                                   (*other)->phase == PHASE_STARTED && thread_runs_free(*other) &&
                                   (*other)->interlude == INTERLUDE_FREE;
    report_plain(tracer, &(struct event){EVENT_MEMORY, .pid = thread->process->pid,
                                         .memory.change = MEMORY_GAP});
}

void report(struct tracer *tracer, struct thread *thread, const struct event *event)
{
    if (process_failure(thread->process))
        return;
    report_gap(tracer, thread);
    if (thread->record != TRACE_CURRENT && thread->has_fresh_regs)
        report_plain(tracer, &(struct event){EVENT_REGISTERS, .pid = thread->process->pid,
                                             .tid = thread->tracee.tid});
    if (thread->record == TRACE_UNANNOUNCED)
        report_thread(tracer, thread, true);
    else if (thread->record == TRACE_STALE)
        report_state(tracer, thread);
    thread->record = TRACE_CURRENT;
    thread->process->space->guard.has_shown |=
        event->type == EVENT_INSN || event->type == EVENT_BURST;
    report_plain(tracer, event);
}

void report_thread_end(struct tracer *tracer, struct thread *thread)
{
    if (thread->record != TRACE_UNANNOUNCED || thread->is_captured)
        report_thread(tracer, thread, false);
    thread->is_captured = thread->has_fresh_regs = false;
}

void report_exit(struct tracer *tracer, int32_t pid, int wait_status)
{
    int signal = WIFSIGNALED(wait_status) ? WTERMSIG(wait_status) : 0;
    report_plain(tracer, &(struct event){
                             .type = EVENT_EXIT,
                             .pid = pid,
                             .tid = pid,
                             .exit = {run_exit_status(wait_status), signal},
                         });
}
