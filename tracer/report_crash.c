/* The state of a thread that a signal is killing, taken at its last stop. */
#include "symbols/stack.h"
#include "tracer/report.h"

static void add_failing_insn(struct draft *draft, struct space *space, struct s390_regs regs)
{
    struct s390_storage storage = space_data(space);
    struct s390_action action;
    struct s390_effects effects;
    regs.pc = draft->event.pc;
    if (!s390_fetch(&regs, &storage, &action) ||
        !space_is_executable(space, regs.pc, s390_fetched(&action)->length))
        return;
    draft->event.crash.has_insn = true;
    memcpy(draft->event.crash.bytes, s390_fetched(&action)->bytes, S390_MAX_LENGTH);
    s390_predict(&action, &regs, &storage, &effects);
    for (unsigned i = 0; i < effects.span_count; i++) {
        /* A string's length is what could be read of it, so the byte that failed is the next. */
        const struct s390_span *span = &effects.spans[i];
        uint64_t length = span->length + (span->progress_ccs == S390_CC3);
        draft->spans[draft->event.span_count++] =
            (struct event_span){span->address, length, span->access, {0}};
    }
}

static size_t unwind(const struct thread *thread, const struct event *event, uint64_t *frames)
{
    struct space *space = thread->process->space;
    struct s390_regs regs = thread->tracee.regs;
    uint64_t link = s390_wrap(&regs, regs.gr[14]);
    regs.pc = event->pc;
    frames[0] = event->pc;
    if (event->crash.has_insn)
        return stack_unwind(thread->tracee.tid, &regs, space->is_31_bit, frames, EVENT_MAX_FRAMES);
    if (!space_is_executable(space, link, 2))
        return 1;
    /* After a call to nowhere, the registers are still the caller's. */
    regs.pc = link - 1;
    return 1 + stack_unwind(thread->tracee.tid, &regs, space->is_31_bit, frames + 1,
                            EVENT_MAX_FRAMES - 1);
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
    add_failing_insn(&draft, thread->process->space, tracee->regs);

    uint64_t frames[EVENT_MAX_FRAMES];
    draft.event.crash.frame_count = (uint32_t)unwind(thread, &draft.event, frames);
    draft.event.crash.frames = frames;
    report_plain(tracer, &draft.event);
}
