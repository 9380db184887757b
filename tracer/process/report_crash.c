#include "tracer/process/report_crash.h"

#include "symbols/stack.h"
#include "tracer/process/capture.h"
#include "tracer/process/inspect.h"
#include "tracer/process/report.h"
#include "tracer/process/report_modules.h"

static size_t unwind(struct tracer *tracer, struct thread *thread, const struct event *event,
                     uint64_t *frames)
{
    struct space *space = thread->process->space;
    struct s390_regs regs = thread->tracee.regs;
    uint64_t link = s390_wrap(&regs, regs.gr[14]);
    struct live_context held = {tracer, thread, false};
    struct thread_context ctx = inspect_hold(&held);
    ctx.regs = &regs;
    regs.pc = event->pc;
    frames[0] = event->pc;
    if (event->crash.has_insn)
        return stack_unwind(&ctx, tracer->modules, frames, EVENT_MAX_FRAMES);
    if (!space_is_executable(space, link, 2))
        return 1;
    /* After a call to nowhere, the registers are still the caller's. */
    regs.pc = link - 1;
    return 1 + stack_unwind(&ctx, tracer->modules, frames + 1, EVENT_MAX_FRAMES - 1);
}

void report_crash(struct tracer *tracer, struct thread *thread)
{
    struct tracee *tracee = &thread->tracee;
    const struct event_siginfo *info = &thread->signals.delivered;
    thread->process->space->is_stale = true;
    report_modules(tracer, thread);
    tracee_fetch_fp_regs(tracee, TRACEE_VECTOR);
    capture_crash(tracer, thread);

    struct event_builder builder;
    builder_begin(&builder, EVENT_CRASH, thread, event_failing_pc(info, tracee->regs.pc));
    builder.event.crash.info = *info;
    builder.event.crash.psw_mask = tracee->regs.mask;
    builder.event.crash.psw_address = tracee->regs.pc;
    for (unsigned reg = 0; reg < S390_REG_COUNT; reg++)
        if (!tracee->lacks_vectors || reg < S390_VR || reg == S390_FPC)
            builder_add_reg(&builder, &tracee->regs, reg, true);
    struct s390_storage storage = space_data(thread->process->space);
    uint64_t first = 0;
    space_read_number(thread->process->space, builder.event.pc, 1, &first);
    if (space_is_executable(thread->process->space, builder.event.pc, s390_length((uint8_t)first)))
        builder_add_failing_insn(&builder, tracee->regs, &storage);

    uint64_t frames[EVENT_MAX_FRAMES];
    builder.event.crash.frame_count = (uint32_t)unwind(tracer, thread, &builder.event, frames);
    builder.event.crash.frames = frames;
    report_plain(tracer, &builder.event);
}
