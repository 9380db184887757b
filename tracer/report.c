#include "tracer/report.h"

#include "base/run.h"

void draft_begin(struct draft *draft, enum event_type type, const struct thread *thread,
                 uint64_t pc)
{
    memset(&draft->event, 0, sizeof draft->event);
    draft->event.type = (uint8_t)type;
    draft->event.pid = thread->process->pid;
    draft->event.tid = thread->tracee.tid;
    draft->event.pc = pc;
    draft->event.regs = draft->regs;
    draft->event.spans = draft->spans;
}

static void add_reg(struct draft *draft, const struct s390_regs *regs, unsigned reg, bool written)
{
    for (unsigned i = 0; i < draft->event.reg_count; i++) {
        if (draft->regs[i].reg == reg) {
            draft->regs[i].written |= written;
            return;
        }
    }
    struct event_reg *added = &draft->regs[draft->event.reg_count++];
    added->reg = (uint8_t)reg;
    added->written = written;
    s390_reg_get(regs, reg, added->value);
}

void draft_add_reg(struct draft *draft, const struct thread *thread, unsigned reg, bool written)
{
    add_reg(draft, &thread->tracee.regs, reg, written);
}

void draft_add_changes(struct draft *draft, const struct thread *thread, enum tracee_depth depth)
{
    const struct s390_regs *before = &thread->before;
    const struct s390_regs *now = &thread->tracee.regs;
    for (unsigned i = 0; i < 16; i++)
        if (before->gr[i] != now->gr[i])
            add_reg(draft, now, S390_GR + i, true);
    for (unsigned i = 0; i < 16; i++)
        if (before->ar[i] != now->ar[i])
            add_reg(draft, now, S390_AR + i, true);
    for (unsigned i = 0; depth > TRACEE_GENERAL && i < 32; i++) {
        bool beyond_float = i >= 16 || memcmp(before->vr[i] + 8, now->vr[i] + 8, 8) != 0;
        unsigned reg = (depth == TRACEE_VECTOR && beyond_float ? S390_VR : S390_FR) + i;
        if ((i < 16 || depth == TRACEE_VECTOR) && s390_reg_differs(before, now, reg))
            add_reg(draft, now, reg, true);
    }
    if (depth > TRACEE_GENERAL && before->fpc != now->fpc)
        add_reg(draft, now, S390_FPC, true);
}

void draft_begin_insn(struct draft *draft, const struct thread *thread,
                      const struct s390_action *action, unsigned flags)
{
    struct event_insn *insn = &draft->event.insn;
    draft_begin(draft, EVENT_INSN, thread, thread->before.pc);
    memcpy(insn->bytes, s390_fetched(action)->bytes, S390_MAX_LENGTH);
    insn->amode = (uint8_t)s390_amode(&thread->before);
    insn->space_mode = (uint8_t)s390_space_mode(&thread->before);
    insn->cc = (uint8_t)s390_cc(&thread->tracee.regs);
    insn->next = thread->tracee.regs.pc;
    if (action->is_target) {
        flags |= EVENT_HAS_TARGET;
        insn->target_address = action->address;
        memcpy(insn->target, action->insn.bytes, S390_MAX_LENGTH);
    }
    insn->flags = (uint8_t)flags;
}

void report_plain(struct tracer *tracer, const struct event *event)
{
    struct sink *sink = &tracer->director->sink;
    tracer->must_release |= !sink->put(sink, event);
}

void report_flush(struct tracer *tracer)
{
    struct sink *sink = &tracer->director->sink;
    tracer->must_release |= !sink->flush(sink);
}

static void report_thread(struct tracer *tracer, struct thread *thread, bool starts)
{
    struct draft draft;
    draft_begin(&draft, EVENT_THREAD, thread, starts ? thread->before.pc : 0);
    draft.event.thread = (struct event_thread){starts, thread->ordinal};
    for (unsigned reg = 0; starts && reg < S390_FR; reg++)
        add_reg(&draft, &thread->before, reg, true);
    thread->is_announced = starts;
    report_plain(tracer, &draft.event);
}

void report(struct tracer *tracer, struct thread *thread, const struct event *event)
{
    if (!thread->is_announced)
        report_thread(tracer, thread, true);
    report_plain(tracer, event);
}

void report_thread_end(struct tracer *tracer, struct thread *thread)
{
    if (thread->is_announced)
        report_thread(tracer, thread, false);
}

void report_exit(struct tracer *tracer, const struct process *process, int wait_status)
{
    int signal = WIFSIGNALED(wait_status) ? WTERMSIG(wait_status) : 0;
    report_plain(tracer, &(struct event){
                             .type = EVENT_EXIT,
                             .pid = process->pid,
                             .tid = process->pid,
                             .exit = {run_exit_status(wait_status), signal},
                         });
}
