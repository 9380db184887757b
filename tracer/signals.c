#include "tracer/signals.h"

#include <sys/syscall.h>
#include <unistd.h>

#include "tracer/halts.h"
#include "tracer/moments.h"
#include "tracer/procfs.h"
#include "tracer/release.h"
#include "tracer/remote.h"
#include "tracer/report.h"
#include "tracer/rseq.h"
#include "tracer/seccomp.h"
#include "tracer/syscall.h"
#include "tracer/transaction.h"

enum { LEAST_REST = 256, MOST_REST = 65536, FIRST_QUEUED_SIGNAL = 32 };

static uint64_t program_mask(struct thread *thread)
{
    struct signals *signals = &thread->signals;
    if (!signals->knows_mask)
        signals->mask = (tracee_signal_mask(&thread->tracee) & ~signals->added) | signals->removed;
    signals->knows_mask = true;
    return signals->mask;
}

static void alter_mask(struct thread *thread, uint64_t add, uint64_t remove)
{
    struct signals *signals = &thread->signals;
    if (!(add | remove | signals->added | signals->removed))
        return;
    uint64_t mask = program_mask(thread);
    add &= ~mask & ~remove;
    remove &= mask;
    if (add != signals->added || remove != signals->removed)
        tracee_set_signal_mask(&thread->tracee, (mask | add) & ~remove);
    signals->added = add;
    signals->removed = remove;
}

static uint64_t held_off(const struct thread *thread)
{
    uint64_t urgent = tracee_fault_signals() | tracee_signal_bit(SIGTRAP) |
                      tracee_signal_bit(SIGKILL) | tracee_signal_bit(SIGSTOP);
    return thread->is_visited || thread->transaction.state.depth ? ~urgent
                                                                 : thread->signals.resting;
}

void signals_prepare_step(struct thread *thread)
{
    alter_mask(thread, held_off(thread), tracee_signal_bit(SIGTRAP));
}

int signals_prepare_run(struct thread *thread)
{
    struct signals *signals = &thread->signals;
    alter_mask(thread, held_off(thread), 0);
    signals->knows_mask = false;
    if (!signals->holds_sigtrap)
        return 0;
    /* The kernel queues an injected signal again if it finds it blocked. */
    signals->holds_sigtrap = false;
    if (thread->in_signal_stop && tracee_set_siginfo(&thread->tracee, &signals->held))
        return SIGTRAP;
    syscall(SYS_tgkill, thread->process->pid, thread->tracee.tid, SIGTRAP);
    return 0;
}

/* The mask is read afresh: a fault may have unblocked its own signal, to be fatal. */
void signals_restore_mask(struct thread *thread)
{
    thread->signals.knows_mask = false;
    alter_mask(thread, 0, 0);
    thread->signals.knows_mask = false;
}

void signals_note_trap(struct thread *thread)
{
    thread->process->sigtrap_reset = thread->process->ignores_sigtrap;
}

/*
 * Nothing shows whether SIGTRAP was blocked; but a thread that blocks all faults blocks everything.
 */
void signals_note_unprepared_trap(struct thread *thread)
{
    uint64_t faults = tracee_fault_signals();
    uint64_t mask = tracee_signal_mask(&thread->tracee);
    if ((mask & faults) == faults)
        tracee_set_signal_mask(&thread->tracee, mask | tracee_signal_bit(SIGTRAP));
    signals_note_trap(thread);
}

void signals_learn_action(struct thread *thread)
{
    thread->process->ignores_sigtrap =
        procfs_status(thread->tracee.tid, "SigIgn", 16) & tracee_signal_bit(SIGTRAP);
    thread->process->sigtrap_reset = false;
}

/* The kernel has reset only the handler. The flags and mask stay, by way of the top of the stack.
 */
bool signals_restore_action(struct tracer *tracer, struct thread *thread)
{
    if (!thread->process->sigtrap_reset ||
        seccomp_verdict(tracer, thread, SECCOMP_SIGACTION) == SECCOMP_FORBIDS)
        return true;
    struct space *space = thread->process->space;
    uint64_t sp = s390_wrap(&thread->tracee.regs, thread->tracee.regs.gr[15]);
    size_t word = space->is_31_bit ? 4 : 8;
    uint8_t saved[32];
    uint8_t handler[8];
    struct remote_call get = {SYS_rt_sigaction, {SIGTRAP, 0, sp, 8}, -1};
    struct remote_call set = {SYS_signal, {SIGTRAP, (uint64_t)SIG_IGN}, 0};
    thread->process->sigtrap_reset = false;
    if (space_read(space, sp, saved, sizeof saved) == sizeof saved &&
        !remote_call(tracer, thread, &get))
        return false;
    s390_store(handler, word, (uint64_t)SIG_IGN);
    if (!get.result && space_write(space, sp, handler, word))
        set = (struct remote_call){SYS_rt_sigaction, {SIGTRAP, sp, 0, 8}, 0};
    bool is_alive = remote_call(tracer, thread, &set);
    if (is_alive && !get.result)
        space_must_write(space, sp, saved, sizeof saved);
    return is_alive;
}

/* Only what runs outside the handlers counts, and that gets as long as they took. */
void signals_count_progress(struct thread *thread, uint64_t count)
{
    struct signals *signals = &thread->signals;
    if (!signals->resting || !signals->rest)
        return;
    uint64_t mask = program_mask(thread);
    signals->handler_blocks &= mask;
    /* A handler that was left by longjmp keeps its signal blocked, and must not count for ever. */
    if (!(signals->resting & ~mask) ||
        (signals->handler_blocks && signals->handler_cost < MOST_REST)) {
        signals->handler_cost += count;
        if (signals->handler_cost > signals->rest)
            signals->rest = signals->handler_cost < MOST_REST ? signals->handler_cost : MOST_REST;
    } else if (signals->rest > count) {
        signals->rest -= count;
    } else {
        signals->rest = signals->resting = 0;
    }
}

static uint64_t recent_signals(const struct signals *signals)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < COUNT(signals->recent); i++)
        bits |= signals->recent[i].bit;
    return bits;
}

/* Timers rest together, since each alone could starve the thread. A count of 0 is for a tick. */
static void rest_all(struct signals *signals, uint64_t count)
{
    signals->resting |= recent_signals(signals);
    signals->rest = count;
    signals->rest_saw_tick = false;
}

/* At the end of a handler. Skipped code is not counted, so it gets a tick if a timer is too fast.
 */
static void rest_if_behind(struct tracer *tracer, struct thread *thread)
{
    struct signals *signals = &thread->signals;
    uint64_t bits = recent_signals(signals);
    bool is_shown = thread_shows(tracer, thread, thread->tracee.regs.pc);
    if (is_shown && signals->rest)
        return;
    signals->rest = signals->resting = 0;
    if (tracee_has_pending(&thread->tracee, bits) || tracee_shares_pending(&thread->tracee, bits))
        rest_all(signals, is_shown ? LEAST_REST : 0);
}

struct event_siginfo signals_describe(const siginfo_t *info, uint64_t pc)
{
    struct event_siginfo out = {.number = info->si_signo, .code = info->si_code};
    event_set_address(&out, (uint64_t)info->si_addr, pc);
    if (event_is_fault(&out))
        return out;
    if (info->si_signo == SIGCHLD && info->si_code > 0) {
        out.sender = info->si_pid;
        out.value = info->si_status;
    } else if (info->si_code <= 0) {
        out.sender = info->si_code == SI_TIMER ? 0 : info->si_pid;
        out.value = info->si_value.sival_int;
    }
    return out;
}

/* Whether it comes at a pace that tracing does not slow, and may be merged with its like. */
static bool is_from_outside(const struct thread *thread, const struct event_siginfo *info)
{
    return info->code == SI_TIMER ||
           (info->number < FIRST_QUEUED_SIGNAL && info->number != SIGTRAP &&
            !(tracee_signal_bit(info->number) & tracee_fault_signals()) &&
            info->sender != thread->process->pid && info->number != SIGCHLD);
}

/* A thread that runs free is starving if the signal finds it where the last of its kind did. */
static void start_rest(struct tracer *tracer, struct thread *thread)
{
    struct signals *signals = &thread->signals;
    uint64_t bit = tracee_signal_bit(signals->delivered.number);
    bool has_not_moved = false;
    for (size_t i = COUNT(signals->recent); i-- > 0;) {
        if (signals->recent[i].bit == bit)
            has_not_moved = signals->recent[i].pc == signals->delivered_at;
        if (i > 0)
            signals->recent[i] = signals->recent[i - 1];
    }
    signals->recent[0].bit = bit;
    signals->recent[0].pc = signals->delivered_at;
    if (thread_is_stepped(tracer, thread)) {
        /* With SA_NODEFER the handler uses up the rest, so each nested one must get longer. */
        bool is_nested = !(program_mask(thread) & bit) && signals->last_rest &&
                         thread->before.gr[15] < signals->last_sp;
        signals->rest =
            is_nested && signals->last_rest < MOST_REST ? 2 * signals->last_rest : LEAST_REST;
        signals->handler_blocks = program_mask(thread) & (signals->handler_blocks | bit);
        signals->last_rest = signals->rest;
        signals->handler_cost = 0;
        signals->resting |= bit;
    } else if (has_not_moved) {
        rest_all(signals, 0);
    }
    signals->last_sp = thread->before.gr[15];
}

/* It may have left by siglongjmp. */
static bool is_in_handler(struct thread *thread)
{
    return thread->tracee.regs.gr[15] <= thread->signals.handler_sp &&
           !(thread->signals.handler_blocks & ~program_mask(thread));
}

void signals_after_call(struct tracer *tracer, struct thread *thread, bool has_left_handler)
{
    struct signals *signals = &thread->signals;
    signals_count_progress(thread, 1);
    /* The call may have stopped the timer, and the program then counts on silence. */
    if (!has_left_handler && signals->resting && !is_in_handler(thread))
        signals->rest = signals->resting = 0;
    if (has_left_handler && signals->delivered.number &&
        is_from_outside(thread, &signals->delivered) && thread_is_traced(tracer, thread))
        rest_if_behind(tracer, thread);
    if (has_left_handler)
        signals->handler_sp = 0;
}

static void report_signal(struct tracer *tracer, struct thread *thread, enum signal_outcome outcome)
{
    thread->is_stale |= !thread_is_listed(tracer, thread);
    if (!thread_is_listed(tracer, thread) && !moments_follow(tracer, thread))
        return;
    struct draft draft;
    draft_begin(&draft, EVENT_SIGNAL, thread, thread->signals.delivered_at);
    draft.event.signal = (struct event_signal){thread->signals.delivered, (uint8_t)outcome, 0};
    if (outcome == SIGNAL_HANDLED) {
        draft.event.signal.handler = thread->tracee.regs.pc;
        draft_add_changes(&draft, thread, TRACEE_GENERAL);
    }
    report_modules(tracer, thread);
    if (thread_is_listed(tracer, thread))
        report(tracer, thread, &draft.event);
    if (moments_follow(tracer, thread))
        moments_after(tracer, thread, &draft.event, false);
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
    if (!thread->process->is_foreign) {
        signals_conclude(tracer, thread, SIGNAL_KILLS);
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

void signals_deliver(struct tracer *tracer, struct thread *thread, const siginfo_t *info)
{
    struct signals *signals = &thread->signals;
    if (info->si_signo == SIGTRAP && signals->removed) {
        if (!signals->holds_sigtrap)
            signals->held = *info;
        signals->holds_sigtrap = true;
        return;
    }
    if (halts_intercept(tracer, thread, info))
        return;
    rseq_preempt(thread);
    transaction_preempt(tracer, thread);
    if (thread->call.state == CALL_NONE)
        thread->before = thread->tracee.regs;
    signals->delivered = signals_describe(info, thread->tracee.regs.pc);
    signals->delivered_at = thread->tracee.regs.pc;
    signals->delivered_sp = thread->tracee.regs.gr[15];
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

bool signals_entered_handler(const struct thread *thread)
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
    bool has_info = signals_handler_has_info(regs);
    uint64_t with_registers = tracee_fault_signals() | tracee_signal_bit(SIGTRAP);
    if (has_info || with_registers & tracee_signal_bit(thread->signals.delivered.number))
        regs->gr[has_info ? 5 : 6] = 1;
}

void signals_conclude(struct tracer *tracer, struct thread *thread, enum signal_outcome outcome)
{
    thread->signals.is_delivering = false;
    thread->signals.kills = outcome == SIGNAL_KILLS;
    if (outcome == SIGNAL_HANDLED) {
        if (thread_is_stepped(tracer, thread))
            hide_breaking_event(thread);
        syscall_handler_entered(tracer, thread);
        thread->signals.handler_sp = thread->tracee.regs.gr[15];
        if (!is_from_outside(thread, &thread->signals.delivered))
            thread->signals.handler_blocks = 0;
        thread->at_breakpoint = thread->is_visited = false;
        thread->resolved = TRACER_MAX_RESOLVED; /* another signal may be due at once */
    }
    report_signal(tracer, thread, outcome);
    if (outcome <= SIGNAL_IGNORED && is_from_outside(thread, &thread->signals.delivered))
        start_rest(tracer, thread);
}
