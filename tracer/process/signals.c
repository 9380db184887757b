#include "tracer/process/signals.h"

#include <sys/syscall.h>
#include <unistd.h>

#include "tracer/process/remote.h"
#include "tracer/process/seccomp.h"
#include "tracer/ptrace/procfs.h"

uint64_t signals_program_mask(struct thread *thread)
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
    uint64_t mask = signals_program_mask(thread);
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
    return thread->is_inspected || thread->transaction.state.depth ? ~urgent
                                                                   : thread->signals.throttled;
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
 * The trap has unblocked SIGTRAP, and nothing shows whether it was blocked. A thread that blocks
 * all fault signals is taken to have blocked it too.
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
