#include "tracer/process/report_crash.h"

#include "base/io.h"
#include "event/trap_log.h"
#include "event/wire.h"
#include "symbols/stack.h"
#include "tracer/process/capture.h"
#include "tracer/process/deep_stack.h"
#include "tracer/process/inspect.h"
#include "tracer/process/report.h"
#include "tracer/process/report_modules.h"

void report_crash_remember(struct thread *thread)
{
    struct signals *signals = &thread->signals;
    const size_t half = COUNT(signals->faults) / 2;
    if (!event_is_fault(&signals->delivered))
        return;
    if (signals->fault_count == COUNT(signals->faults)) {
        memmove(signals->faults + half, signals->faults + half + 1,
                (half - 1) * sizeof *signals->faults);
        signals->fault_count--;
    }
    signals->faults[signals->fault_count++] =
        (struct past_fault){signals->delivered, signals->delivered_at, signals->delivered_sp};
}

/* `ctx` has the registers with which the thread came to the failing instruction. */
static size_t unwind(struct tracer *tracer, const struct thread *thread, struct thread_context ctx,
                     bool has_insn, uint64_t *frames)
{
    struct s390_regs regs = *ctx.regs;
    uint64_t link = s390_wrap(&regs, regs.gr[14]);
    ctx.regs = &regs;
    frames[0] = regs.pc;
    if (has_insn)
        return stack_unwind(&ctx, tracer->modules, frames, EVENT_MAX_FRAMES);
    if (!space_is_executable(thread->process->space, link, 2))
        return 1;
    /* After a call to nowhere, the registers are still the caller's. */
    regs.pc = link - 1;
    return 1 + stack_unwind(&ctx, tracer->modules, frames + 1, EVENT_MAX_FRAMES - 1);
}

static void begin_failure(struct event_builder *builder, const struct thread *thread,
                          const struct event_siginfo *info, const struct s390_regs *regs)
{
    struct space *space = thread->process->space;
    struct s390_storage storage = space_data(space);
    uint64_t first = 0;
    builder_begin(builder, EVENT_CRASH, thread, event_failing_pc(info, regs->pc));
    builder->event.crash.info = *info;
    builder->event.crash.psw_mask = regs->mask;
    builder->event.crash.psw_address = regs->pc;
    builder_add_general(builder, regs);
    space_read_number(space, builder->event.pc, 1, &first);
    if (space_is_executable(space, builder->event.pc, s390_length((uint8_t)first)))
        builder_add_failing_insn(builder, *regs, &storage);
}

static void report_note(struct tracer *tracer, enum crash_note kind, const struct event *crash,
                        const struct buffer *log)
{
    struct event note =
        crash_note_event(kind, crash->pid, crash->tid, crash->pc, buffer_bytes(log));
    report_plain(tracer, &note);
}

/* Under KVM, too, the manufacturer is IBM. */
static const char *emulator_name(void)
{
    static const char key[] = "Manufacturer:";
    struct buffer text = {0};
    const char *maker = io_read_file(&text, "/proc/sysinfo") ? buffer_string(&text) : "";
    maker = strstr(maker, key) ? strstr(maker, key) + strlen(key) : "";
    maker += strspn(maker, " ");
    const char *name = strncmp(maker, "QEMU", 4) == 0  ? "QEMU"
                       : strncmp(maker, "HRC", 3) == 0 ? "Hercules"
                                                       : NULL;
    buffer_free(&text);
    return name;
}

static void add_facilities(struct buffer *log)
{
    uint64_t list[8] = {0};
    __asm__ volatile("lghi %%r0,%1\n\tstfle %0" : "+Q"(list) : "K"(COUNT(list) - 1) : "r0", "cc");
    log_add(log, (struct log_item){LOG_STORAGE, CRASH_LABEL_FACILITIES,
                                   .data = {(const uint8_t *)list, sizeof list}});
}

/* An invalid instruction is explained from this, perhaps much later and on another machine. */
static void add_machine(struct buffer *log, const struct thread *thread, const struct event *crash)
{
    struct s390_storage storage = space_data(thread->process->space);
    struct s390_regs regs = {.mask = crash->crash.psw_mask, .pc = crash->pc};
    struct s390_fetched_insn fetched;
    const char *emulator = emulator_name();
    add_facilities(log);
    if (emulator)
        log_add(log, (struct log_item){LOG_TEXT, CRASH_LABEL_EMULATOR,
                                       .data = {(const uint8_t *)emulator, strlen(emulator)}});
    event_apply_regs(crash, &regs);
    if (crash->crash.has_insn && s390_fetch(&regs, &storage, &fetched) && fetched.is_target)
        log_add(log, (struct log_item){LOG_STORAGE, CRASH_LABEL_TARGET, fetched.address,
                                       .data = {fetched.insn.bytes, S390_MAX_LENGTH}});
}

/* The latest of the first `count` faults that struck with these registers. */
static const struct past_fault *find_fault(const struct signals *signals, unsigned count,
                                           const struct s390_regs *regs)
{
    while (count-- > 0)
        if (signals->faults[count].pc == regs->pc && signals->faults[count].sp == regs->gr[15])
            return &signals->faults[count];
    return NULL;
}

/*
 * It is the outermost fault whose handler still runs. Or else the thread is still at a fault, and
 * dies of a fault's signal that was sent: the handler has raised it, or could not be entered.
 */
static void report_first_fault(struct tracer *tracer, const struct thread *thread,
                               const struct event *crash, const struct deep_stack *stack)
{
    const struct signals *signals = &thread->signals;
    bool is_fault = event_is_fault(&crash->crash.info);
    const struct s390_regs *regs = &thread->tracee.regs;
    bool is_raised =
        !is_fault && tracee_signal_bit(crash->crash.info.number) & tracee_fault_signals();
    const struct past_fault *first =
        is_raised ? find_fault(signals, signals->fault_count, regs) : NULL;
    array_each(interrupted, &stack->interrupted) {
        const struct past_fault *fault =
            find_fault(signals, signals->fault_count - is_fault, interrupted);
        regs = fault ? interrupted : regs;
        first = fault ?: first;
    }
    if (!first)
        return;
    struct event_builder builder;
    struct buffer encoded = {0};
    struct buffer log = {0};
    begin_failure(&builder, thread, &first->info, regs);
    wire_encode(&encoded, &builder.event);
    log_add(&log, (struct log_item){LOG_STORAGE, .data = buffer_bytes(&encoded)});
    report_note(tracer, CRASH_NOTE_FIRST_FAULT, crash, &log);
    buffer_free(&encoded);
    buffer_free(&log);
}

static void report_notes(struct tracer *tracer, const struct thread *thread,
                         struct thread_context *ctx, const struct event *crash)
{
    bool is_deep = crash->crash.frame_count == EVENT_MAX_FRAMES;
    bool has_faulted = thread->signals.fault_count > event_is_fault(&crash->crash.info);
    struct deep_stack stack = {0};
    struct buffer machine = {0};
    if (is_deep || has_faulted)
        deep_stack_walk(&stack, ctx, tracer->modules);
    if (is_deep)
        report_note(tracer, CRASH_NOTE_DEEP_STACK, crash, &stack.log);
    if (has_faulted)
        report_first_fault(tracer, thread, crash, &stack);
    if (crash->crash.info.number == SIGILL || has_faulted) {
        add_machine(&machine, thread, crash);
        report_note(tracer, CRASH_NOTE_MACHINE, crash, &machine);
    }
    buffer_free(&machine);
    deep_stack_free(&stack);
}

void report_crash(struct tracer *tracer, struct thread *thread)
{
    struct tracee *tracee = &thread->tracee;
    thread->process->space->is_stale = true;
    report_modules(tracer, thread);
    tracee_fetch_fp_regs(tracee, TRACEE_VECTOR);
    capture_crash(tracer, thread);

    struct event_builder builder;
    struct event_crash *crash = &builder.event.crash;
    begin_failure(&builder, thread, &thread->signals.delivered, &tracee->regs);
    for (unsigned reg = S390_FR; reg < S390_REG_COUNT; reg++)
        if (!tracee->lacks_vectors || reg < S390_VR || reg == S390_FPC)
            builder_add_reg(&builder, &tracee->regs, reg, true);

    uint64_t frames[EVENT_MAX_FRAMES];
    struct s390_regs regs = tracee->regs;
    struct live_context held = {tracer, thread, false};
    struct thread_context ctx = inspect_hold(&held);
    ctx.regs = &regs;
    regs.pc = builder.event.pc;
    crash->frame_count = (uint32_t)unwind(tracer, thread, ctx, crash->has_insn, frames);
    crash->frames = frames;
    report_notes(tracer, thread, &ctx, &builder.event);
    report_plain(tracer, &builder.event);
}

bool report_wants_all_stacks(const struct thread *thread, const siginfo_t *info)
{
    int signal = info->si_signo;
    bool is_from_watchdog = signal == SIGABRT && info->si_pid != thread->process->pid;
    return thread->process->threads > 1 &&
           (signal == SIGINT || signal == SIGTERM || signal == SIGQUIT || signal == SIGHUP ||
            signal == SIGALRM || signal == SIGXCPU || is_from_watchdog);
}

void report_stack(struct tracer *tracer, struct thread_context *ctx, enum crash_note kind)
{
    uint64_t frames[EVENT_MAX_FRAMES];
    struct deep_stack stack = {0};
    size_t count = stack_unwind(ctx, tracer->modules, frames, EVENT_MAX_FRAMES);
    if (count == EVENT_MAX_FRAMES)
        deep_stack_walk(&stack, ctx, tracer->modules);
    else
        crash_note_add_frames(&stack.log, frames, count, 1);
    struct event note =
        crash_note_event(kind, ctx->pid, ctx->tid, ctx->regs->pc, buffer_bytes(&stack.log));
    note.trap.hits = ctx->ordinal;
    report_plain(tracer, &note);
    deep_stack_free(&stack);
}
