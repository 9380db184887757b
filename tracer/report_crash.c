/* The state of a thread that a signal is killing, taken at its last stop. */
#include "tracer/report.h"

static size_t unwind(const struct thread *thread, const struct event *event, uint64_t *frames)
{
    struct space *space = thread->process->space;
    struct s390_regs regs = thread->tracee.regs;
    uint64_t link = s390_wrap(&regs, regs.gr[14]);
    regs.pc = event->pc;
    frames[0] = event->pc;
    if (event->crash.has_insn)
        return report_unwind(thread->process, &regs, frames, EVENT_MAX_FRAMES);
    if (!space_is_executable(space, link, 2))
        return 1;
    /* After a call to nowhere, the registers are still the caller's. */
    regs.pc = link - 1;
    return 1 + report_unwind(thread->process, &regs, frames + 1, EVENT_MAX_FRAMES - 1);
}

void report_crash(struct tracer *tracer, struct thread *thread)
{
    struct tracee *tracee = &thread->tracee;
    const struct event_siginfo *info = &thread->signals.delivered;
    thread->process->space->is_stale = true;
    report_modules(tracer, thread);
    tracee_deepen(tracee, TRACEE_VECTOR);

    struct draft draft;
    draft_begin(&draft, EVENT_CRASH, thread, event_failing_pc(info, tracee->regs.pc));
    draft.event.crash.info = *info;
    draft.event.crash.psw_mask = tracee->regs.mask;
    draft.event.crash.psw_address = tracee->regs.pc;
    for (unsigned reg = 0; reg < S390_REG_COUNT; reg++)
        if (!tracee->lacks_vectors || reg < S390_VR || reg == S390_FPC)
            draft_add_reg(&draft, &tracee->regs, reg, true);
    struct s390_storage storage = space_data(thread->process->space);
    uint64_t first = 0;
    space_read_number(thread->process->space, draft.event.pc, 1, &first);
    if (space_is_executable(thread->process->space, draft.event.pc, s390_length((uint8_t)first)))
        draft_add_failing_insn(&draft, tracee->regs, &storage);

    uint64_t frames[EVENT_MAX_FRAMES];
    draft.event.crash.frame_count = (uint32_t)unwind(thread, &draft.event, frames);
    draft.event.crash.frames = frames;
    report_plain(tracer, &draft.event);
}
