#include "tracer/schedule/delivery.h"

#include "arch/s390x/sigframe.h"
#include "tracer/process/capture.h"
#include "tracer/process/inspect.h"
#include "tracer/process/release.h"
#include "tracer/process/report.h"
#include "tracer/process/report_crash.h"
#include "tracer/process/report_modules.h"
#include "tracer/process/rseq.h"
#include "tracer/process/signals.h"
#include "tracer/process/throttle.h"
#include "tracer/ptrace/procfs.h"
#include "tracer/schedule/all_stop.h"
#include "tracer/step/syscall.h"
#include "tracer/step/transaction.h"

static void report_signal(struct tracer *tracer, struct thread *thread, enum signal_outcome outcome)
{
    thread_note_gap(thread, !thread_is_listed(tracer, thread));
    if (!thread_is_listed(tracer, thread) && !inspect_follows(tracer, thread))
        return;
    struct event_builder builder;
    builder_begin(&builder, EVENT_SIGNAL, thread, thread->signals.delivered_at);
    builder.event.signal = (struct event_signal){thread->signals.delivered, (uint8_t)outcome, 0};
    if (outcome == SIGNAL_HANDLED) {
        builder.event.signal.handler = thread->tracee.regs.pc;
        builder_add_changes(&builder, thread, TRACEE_GENERAL);
    }
    report_modules(tracer, thread);
    if (thread_is_listed(tracer, thread))
        report(tracer, thread, &builder.event);
    if (inspect_follows(tracer, thread))
        inspect_after(tracer, thread, &builder.event, false);
}

/*
 * The kernel lets no signal kill process 1 of a PID namespace, except for a fault while it has no
 * tracer. So its end is reported here, and it is let go to fault again.
 */
static bool ends_init(struct tracer *tracer, struct thread *thread)
{
    const struct event_siginfo *info = &thread->signals.delivered;
    int32_t tid = thread->tracee.tid;
    if (!(info->address || event_is_fault(info)) ||
        !(tracee_signal_bit(info->number) & tracee_fault_signals()) || !procfs_is_init(tid) ||
        procfs_status(tid, "SigCgt", 16) & tracee_signal_bit(info->number))
        return false;
    if (!thread->process->is_untraced) {
        delivery_conclude(tracer, thread, SIGNAL_KILLS);
        report_crash(tracer, thread);
        array_each(each, &tracer->threads)
            if ((*each)->process == thread->process)
                report_thread_end(tracer, *each);
        report_exit(tracer, thread->process->pid, info->number);
    }
    if (thread->process->pid == tracer->root && !tracer->is_parent)
        tracer->root_status = info->number;
    thread->tracee.regs.pc = event_failing_pc(info, thread->tracee.regs.pc);
    release_process(tracer, thread->process);
    return true;
}

void delivery_begin(struct tracer *tracer, struct thread *thread, const siginfo_t *info)
{
    struct signals *signals = &thread->signals;
    if (info->si_signo == SIGTRAP && signals->removed) {
        if (!signals->holds_sigtrap)
            signals->held = *info;
        signals->holds_sigtrap = true;
        return;
    }
    if (all_stop_intercept(tracer, thread, info))
        return;
    rseq_preempt(thread);
    transaction_preempt(tracer, thread);
    if (thread->call.state == CALL_NONE)
        thread->before = thread->tracee.regs;
    signals->delivered = signals_describe(info, thread->tracee.regs.pc);
    signals->delivered_at = thread->tracee.regs.pc;
    signals->delivered_sp = thread->tracee.regs.gr[15];
    report_crash_remember(thread);
    if (info->si_signo == SIGTRAP && thread->process->sigtrap_reset) {
        report_signal(tracer, thread, SIGNAL_IGNORED);
        return;
    }
    if (ends_init(tracer, thread))
        return;
    signals->is_delivering = true;
    signals_restore_mask(thread);
    /* The interrupt stops the thread after the kernel has acted, and before any instruction. */
    tracee_interrupt(&thread->tracee);
    thread_run(thread, PTRACE_SYSCALL, info->si_signo);
}

bool delivery_has_entered_handler(const struct thread *thread)
{
    return thread->tracee.regs.gr[15] != thread->signals.delivered_sp;
}

/*
 * The kernel gives a handler the address of the CPU's last branch, which is none of the program's.
 * It gets the kernel's value for an address that is not known.
 */
static void hide_breaking_event(struct thread *thread)
{
    struct s390_regs *regs = &thread->tracee.regs;
    bool has_info = s390_handler_has_info(regs);
    uint64_t with_registers = tracee_fault_signals() | tracee_signal_bit(SIGTRAP);
    if (has_info || with_registers & tracee_signal_bit(thread->signals.delivered.number))
        regs->gr[has_info ? 5 : 6] = 1;
}

void delivery_conclude(struct tracer *tracer, struct thread *thread, enum signal_outcome outcome)
{
    thread->signals.is_delivering = false;
    thread->signals.kills = outcome == SIGNAL_KILLS;
    if (outcome == SIGNAL_HANDLED) {
        if (thread_is_stepped(tracer, thread))
            hide_breaking_event(thread);
        syscall_handler_entered(tracer, thread);
        capture_signal_frame(tracer, thread);
        thread->at_breakpoint = thread->is_inspected = false;
        thread->resolved = TRACER_MAX_RESOLVED; /* another signal may be due at once */
    }
    report_signal(tracer, thread, outcome);
    throttle_after_delivery(tracer, thread, outcome);
}
