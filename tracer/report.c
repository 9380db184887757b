#include "tracer/report.h"

#include "base/run.h"

void draft_begin(struct draft *draft, enum event_type type, const struct thread *thread,
                 uint64_t pc)
{
    draft_start(draft, type, thread->process->pid, thread->tracee.tid, pc);
}

void draft_add_changes(struct draft *draft, const struct thread *thread, enum tracee_depth depth)
{
    const struct s390_regs *before = &thread->before;
    const struct s390_regs *now = &thread->tracee.regs;
    for (unsigned i = 0; i < 16; i++)
        if (before->gr[i] != now->gr[i])
            draft_add_reg(draft, now, S390_GR + i, true);
    for (unsigned i = 0; i < 16; i++)
        if (before->ar[i] != now->ar[i])
            draft_add_reg(draft, now, S390_AR + i, true);
    for (unsigned i = 0; depth > TRACEE_GENERAL && i < 32; i++) {
        bool beyond_float = i >= 16 || memcmp(before->vr[i] + 8, now->vr[i] + 8, 8) != 0;
        unsigned reg = (depth == TRACEE_VECTOR && beyond_float ? S390_VR : S390_FR) + i;
        if ((i < 16 || depth == TRACEE_VECTOR) && s390_reg_differs(before, now, reg))
            draft_add_reg(draft, now, reg, true);
    }
    if (depth > TRACEE_GENERAL && before->fpc != now->fpc)
        draft_add_reg(draft, now, S390_FPC, true);
}

void draft_begin_insn(struct draft *draft, const struct thread *thread,
                      const struct s390_action *action, unsigned flags)
{
    draft_begin(draft, EVENT_INSN, thread, thread->before.pc);
    draft_set_insn(draft, action, &thread->before, &thread->tracee.regs, flags);
}

void report_plain(struct tracer *tracer, const struct event *event)
{
    struct sink *sink = &tracer->director->sink;
    tracer->has_news = true;
    tracer->must_release |= !sink->put(sink, event);
}

void report_flush(struct tracer *tracer)
{
    struct sink *sink = &tracer->director->sink;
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
    struct draft draft;
    draft_begin(&draft, EVENT_THREAD, thread, starts ? thread->before.pc : 0);
    draft.event.thread = (struct event_thread){starts, thread->ordinal};
    if (starts)
        draft_add_general(&draft, &thread->before);
    thread->is_announced = starts;
    report_plain(tracer, &draft.event);
}

static void report_state(struct tracer *tracer, const struct thread *thread)
{
    struct draft draft;
    draft_begin(&draft, EVENT_STATE, thread, thread->before.pc);
    draft_add_general(&draft, &thread->before);
    report_plain(tracer, &draft.event);
}

void report(struct tracer *tracer, struct thread *thread, const struct event *event)
{
    if (process_failure(thread->process))
        return;
    if (!thread->is_announced)
        report_thread(tracer, thread, true);
    else if (thread->is_stale)
        report_state(tracer, thread);
    thread->is_stale = false;
    thread->process->space->fence.has_shown |=
        event->type == EVENT_INSN || event->type == EVENT_BURST;
    report_plain(tracer, event);
}

void report_thread_end(struct tracer *tracer, struct thread *thread)
{
    if (thread->is_announced)
        report_thread(tracer, thread, false);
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
