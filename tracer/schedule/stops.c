#include "tracer/schedule/stops.h"

#include <assert.h>
#include <sys/wait.h>

#include "tracer/burst/burst.h"
#include "tracer/burst/exec_guard.h"
#include "tracer/burst/lifecycle.h"
#include "tracer/process/breakpoints.h"
#include "tracer/process/capture.h"
#include "tracer/process/inspect.h"
#include "tracer/process/per.h"
#include "tracer/process/release.h"
#include "tracer/process/report.h"
#include "tracer/process/rseq.h"
#include "tracer/process/run_mode.h"
#include "tracer/process/signals.h"
#include "tracer/ptrace/interrupts.h"
#include "tracer/ptrace/kernel.h"
#include "tracer/schedule/all_stop.h"
#include "tracer/schedule/attach.h"
#include "tracer/schedule/delivery.h"
#include "tracer/schedule/threads.h"
#include "tracer/step/step.h"
#include "tracer/step/syscall.h"
#include "tracer/step/transaction.h"

/* Even a thread that is not traced may change the mappings, or see a mask that is altered. */
static void run_free(struct tracer *tracer, struct thread *thread)
{
    if (thread->signals.throttle_left) /* its instructions will not be counted */
        thread->signals.throttle_left = thread->signals.throttled = 0;
    const struct space *space = thread->process->space;
    bool watches_calls = tracer->mode == MODE_TRACE || tracer->policy->wants_mappings ||
                         tracer->policy->wants_calls || thread->signals.throttled ||
                         (space->cache && space->is_limited);
    thread->filters.was_unwatched |= !watches_calls;
    rseq_preempt(thread);
    thread->interlude = INTERLUDE_FREE;
    thread_note_unseen_code(thread, true);
    thread->is_inspected = false;
    thread->tracee.depth = TRACEE_GENERAL;
    thread->call.was_eintr = false;
    thread_run(thread, watches_calls ? PTRACE_SYSCALL : PTRACE_CONT, signals_prepare_run(thread));
}

void stops_proceed(struct tracer *tracer, struct thread *thread)
{
    assert(thread->state == THREAD_STOPPED && !thread->burst.active);
    run_mode_follow(tracer);
    release_if_failed(tracer, thread);
    if (guard_hold(tracer, thread) || all_stop_hold(tracer, thread))
        return;
    if (release_must_wait(tracer, thread)) {
        thread->state = THREAD_READY;
        return;
    }
    if (thread->rules_version != tracer->rules_version && inspect_follows(tracer, thread))
        inspect_after(tracer, thread, &(struct event){.type = EVENT_STATE}, false);
    thread->rules_version = tracer->rules_version;
    if (thread->call.state == CALL_INTERRUPTED && !thread->is_captured)
        capture_thread(tracer, thread); /* it may wait in that call for good */
    breakpoints_update(tracer, thread);
    release_if_failed(tracer, thread);
    per_update(tracer, thread, release_is_due(tracer, thread));
    if (process_failure(thread->process))
        transaction_preempt(tracer, thread);
    if (thread->call.state == CALL_NONE && !thread->must_trap &&
        (transaction_is_open(thread) || transaction_must_wait(tracer, thread))) {
        thread->state = THREAD_READY;
        return;
    }
    bool is_in_call = thread->call.state == CALL_INSIDE;
    /* Only between system calls can the thread make one that undoes the tracer's changes. */
    bool must_leave_call = is_in_call && release_is_due(tracer, thread) &&
                           (thread->process->sigtrap_reset || lifecycle_must_detach(thread));
    if (thread->must_trap || must_leave_call) {
        thread->must_trap = false;
        tracee_interrupt(&thread->tracee);
        thread_run(thread, PTRACE_SYSCALL, 0);
    } else if (release_is_due(tracer, thread)) {
        threads_detach(tracer, thread);
    } else if (is_in_call || thread->call.state == CALL_INTERRUPTED) {
        thread_run(thread, PTRACE_SYSCALL, 0);
    } else if (thread_is_stepped(tracer, thread) || thread->at_breakpoint || thread->is_inspected ||
               transaction_needs_steps(thread)) {
        thread->state = THREAD_READY;
        burst_hurry(tracer, false);
    } else {
        run_free(tracer, thread);
    }
}

/*
 * QEMU 10.0 leaves the mode bit of a 31-bit return address in the PSW, and rejects that PSW after
 * the next interruption. No real CPU raises this.
 */
static bool is_phantom_exception(const struct thread *thread, const siginfo_t *info)
{
    return info->si_signo == SIGILL && info->si_code == ILL_ILLOPN &&
           thread->process->space->is_31_bit && s390_amode(&thread->tracee.regs) == 31 &&
           (uint64_t)info->si_addr >> 31 != 0;
}

static void signal_stop(struct tracer *tracer, struct thread *thread, int signal)
{
    siginfo_t info = {0};
    thread->in_signal_stop = true;
    thread->signals.is_delivering = false;
    if (thread->step.active) {
        if (step_end(tracer, thread, signal, &info))
            return;
    } else {
        info = tracee_siginfo(&thread->tracee);
        syscall_check_interruption(tracer, thread);
    }
    bool is_trap =
        info.si_signo == SIGTRAP && (info.si_code == TRAP_BRKPT || info.si_code == TRAP_HWBKPT);
    if (is_trap && thread->interlude == INTERLUDE_FREE && transaction_recover(tracer, thread))
        signals_note_unprepared_trap(thread);
    else if (info.si_signo == SIGTRAP && info.si_code == TRAP_BRKPT)
        breakpoints_hit(tracer, thread, (uint64_t)info.si_addr);
    else if (info.si_signo == SIGTRAP && info.si_code == TRAP_HWBKPT && thread->per.last &&
             thread->interlude == INTERLUDE_FREE)
        per_hit(tracer, thread, (uint64_t)info.si_addr);
    else if (info.si_signo == SIGTRAP && info.si_code == TRAP_HWBKPT)
        signals_note_trap(thread); /* left over from a step that also raised an exception */
    else if (is_phantom_exception(thread, &info))
        thread->tracee.regs.pc = s390_wrap(&thread->tracee.regs, (uint64_t)info.si_addr);
    else if (guard_intercept(thread, &info))
        transaction_recover(tracer, thread);
    else if (info.si_signo)
        delivery_begin(tracer, thread, &info);
}

static bool has_pending_fault(const struct thread *thread)
{
    return tracee_has_pending(&thread->tracee, tracee_signal_bit(SIGTRAP) | tracee_fault_signals());
}

/* PTRACE_EVENT_STOP: an interrupt, a group-stop or its end, or a new thread. */
static void event_stop(struct tracer *tracer, struct thread *thread, bool is_group_stop)
{
    if (thread->signals.is_delivering && delivery_has_entered_handler(thread))
        delivery_conclude(tracer, thread, SIGNAL_HANDLED);
    /* This stop overtakes signals. One that an instruction has raised is collected first. */
    if (has_pending_fault(thread)) {
        thread->must_trap |= is_group_stop;
        thread->state = thread->step.active ? THREAD_STEPPING : THREAD_RUNNING;
        tracee_resume(&thread->tracee, PTRACE_SYSCALL, 0);
        return;
    }
    siginfo_t unused;
    if (thread->step.active)
        step_end(tracer, thread, 0, &unused);
    else
        syscall_check_interruption(tracer, thread);
    int delivered = thread->signals.delivered.number;
    bool has_stopped = is_group_stop && delivered >= SIGSTOP && delivered <= SIGTTOU;
    if (thread->signals.is_delivering)
        delivery_conclude(tracer, thread, has_stopped ? SIGNAL_STOPS : SIGNAL_IGNORED);

    run_mode_follow(tracer);
    if (!is_group_stop)
        return;
    syscall_group_stop(tracer, thread);
    if (release_is_due(tracer, thread))
        return;
    rseq_preempt(thread);
    transaction_preempt(tracer, thread);
    report_flush(tracer);
    thread->state = THREAD_LISTENING;
    tracee_resume(&thread->tracee, PTRACE_LISTEN, 0);
    if (thread->tracee.tid == tracer->root && tracer->is_parent)
        interrupts_share_stop();
}

static void fork_stop(struct tracer *tracer, struct thread *thread, int event)
{
    syscall_forked(tracer, thread);
    struct thread *child = threads_forked(tracer, thread, event);
    if (child && child->first_status) {
        tracer->pushed_tid = child->tracee.tid;
        tracer->pushed_status = child->first_status;
    }
}

static struct thread *thread_for(struct tracer *tracer, int32_t tid, int status)
{
    int event = status >> 16;
    struct thread *thread = threads_find(tracer, tid);
    if (WIFSTOPPED(status) && event == PTRACE_EVENT_EXEC)
        return threads_executed(tracer, tid);
    if (!WIFSTOPPED(status)) {
        if (tid == tracer->root) {
            tracer->root_has_ended = true;
            tracer->root_status = status;
        }
        if (thread)
            threads_ended(tracer, thread, status);
        else if (tid == tracer->root && tracer->is_parent &&
                 tracer->mode != MODE_RELEASE) /* it alone was let go */
            report_exit(tracer, tid, status);
        return NULL;
    }
    if (thread && thread->state != THREAD_UNBORN)
        return thread;
    if (event == PTRACE_EVENT_STOP)
        (thread ? thread : threads_add(tracer, tid))->first_status = status;
    else if (event)
        ptrace(PTRACE_CONT, tid, 0, 0); /* killed before its birth was reported */
    else if (tid == tracer->root)
        interrupts_share_stop(); /* no longer traced */
    return NULL;
}

/* At a fork or an exec, which a thread that runs free has entered without a stop. */
static void await_call_end(struct thread *thread)
{
    thread->call.may_end_unseen = !kernel_stops_at_every_call_end();
    thread->must_trap |= thread->call.may_end_unseen;
}

static void dispatch(struct tracer *tracer, struct thread *thread, int event, int signal)
{
    bool has_left_call = event == PTRACE_EVENT_STOP && thread->call.may_end_unseen &&
                         thread->call.state == CALL_INSIDE;
    thread->call.may_end_unseen = false;
    if (has_left_call)
        syscall_stop(tracer, thread);
    if (event == PTRACE_EVENT_EXIT) {
        threads_exiting(tracer, thread);
    } else if (event == PTRACE_EVENT_STOP) {
        event_stop(tracer, thread, signal != SIGTRAP);
    } else if (event) {
        if (event != PTRACE_EVENT_EXEC)
            fork_stop(tracer, thread, event);
        await_call_end(thread);
    } else if (signal == (SIGTRAP | 0x80)) {
        syscall_stop(tracer, thread);
    } else {
        signal_stop(tracer, thread, signal);
    }
}

void stops_handle(struct tracer *tracer, int32_t tid, int status)
{
    struct thread *thread = thread_for(tracer, tid, status);
    if (!thread || (thread->burst.active && burst_pass(tracer, thread, status)))
        return;
    if (!tracee_fetch(&thread->tracee)) { /* killed; another status will follow */
        thread->state = THREAD_RUNNING;
        return;
    }
    thread->state = THREAD_STOPPED;
    thread->in_signal_stop = false;
    if (thread->burst.return_to)
        thread->tracee.regs.pc = thread->burst.return_to;
    thread->burst.return_to = 0;
    bool was_seized = thread->phase == PHASE_SEIZED;
    if (thread->phase != PHASE_STARTED && !threads_first_stop(tracer, thread))
        return;
    if (was_seized)
        attach_check_births(tracer, thread);

    if (!thread->burst.active || !burst_stop(tracer, thread, status))
        dispatch(tracer, thread, status >> 16, WSTOPSIG(status));
    if (thread->state == THREAD_STOPPED)
        stops_proceed(tracer, thread);
}
