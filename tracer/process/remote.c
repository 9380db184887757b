#include "tracer/process/remote.h"

#include <errno.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "tracer/process/slots.h"
#include "tracer/ptrace/interrupts.h"
#include "tracer/ptrace/procfs.h"

/*
 * A thread that is killed while it is stopped goes on to its last stop unnoticed. Resumed from
 * that, a leader has no status to give until all other threads have been waited for.
 */
static bool await_status(int32_t tid, int *status)
{
    interrupts_set_ticking(true);
    while (waitpid(tid, status, __WALL) < 0 && errno == EINTR)
        if (procfs_state(tid) == 'Z')
            return false;
    return true;
}

/* Resumes the thread up to a system-call stop, or up to an interrupt. */
static bool run_to_stop(struct tracer *tracer, struct thread *thread, bool is_call)
{
    struct tracee *tracee = &thread->tracee;
    for (int signal = 0;;) {
        int status = 0;
        if (!is_call)
            tracee_interrupt(tracee);
        tracee_resume(tracee, PTRACE_SYSCALL, signal);
        if (!await_status(tracee->tid, &status)) {
            thread->state = THREAD_EXITING;
            return false;
        }
        int event = status >> 16;
        if (!WIFSTOPPED(status) || (event && event != PTRACE_EVENT_STOP)) {
            tracer->pushed_tid = tracee->tid;
            tracer->pushed_status = status;
            thread->state = THREAD_RUNNING;
            return false;
        }
        thread->must_trap |= event && WSTOPSIG(status) != SIGTRAP; /* a group-stop comes again */
        if (is_call ? WSTOPSIG(status) == (SIGTRAP | 0x80) : event != 0)
            return true;
        signal = event ? 0 : WSTOPSIG(status); /* only SIGSTOP gets past the mask */
    }
}

/*
 * Without its tracer, a thread would go on from here with registers and a signal mask that are not
 * its own. So the process is killed if the tracer is, for as long as that could happen.
 */
static uint64_t take_over(struct thread *thread)
{
    struct tracee *tracee = &thread->tracee;
    uint64_t mask = tracee_signal_mask(tracee);
    tracee_request(tracee, PTRACE_SETOPTIONS, 0, TRACEE_OPTIONS | PTRACE_O_EXITKILL);
    tracee_set_signal_mask(tracee, UINT64_MAX);
    return mask;
}

static void give_back(const struct tracer *tracer, struct thread *thread, uint64_t mask)
{
    struct tracee *tracee = &thread->tracee;
    tracee_store(tracee);
    tracee_set_signal_mask(tracee, mask);
    tracee_request(tracee, PTRACE_SETOPTIONS, 0, tracer->ptrace_options);
    thread->in_signal_stop = false;
}

bool remote_call_at(struct tracer *tracer, struct thread *thread, uint64_t svc,
                    struct remote_call *call)
{
    struct tracee *tracee = &thread->tracee;
    struct tracee saved = *tracee;
    uint64_t mask = take_over(thread);
    /* Only in a stop of the signal kind does the kernel show which call it means to restart. */
    uint32_t interrupted = 0;
    bool is_alive = true;
    if (thread->call.state == CALL_INTERRUPTED) {
        is_alive = run_to_stop(tracer, thread, false);
        interrupted = tracee_interrupted_call(tracee);
    }
    s390_set_amode(&tracee->regs, thread->process->space->is_31_bit ? 31 : 64);
    tracee->regs.pc = svc;
    tracee->regs.gr[1] = call->number;
    memcpy(&tracee->regs.gr[2], call->args, sizeof call->args);
    is_alive = is_alive && run_to_stop(tracer, thread, true) && tracee_fetch(tracee);
    tracee->regs.gr[2] = call->number; /* at the entry, this chooses the call */
    is_alive = is_alive && run_to_stop(tracer, thread, true) && tracee_fetch(tracee);
    call->result = (int64_t)tracee->regs.gr[2];
    is_alive = is_alive && run_to_stop(tracer, thread, false);

    tracee->regs = saved.regs;
    tracee_restore_call(tracee, interrupted, saved.orig_gpr2);
    give_back(tracer, thread, mask);
    return is_alive;
}

bool remote_call(struct tracer *tracer, struct thread *thread, struct remote_call *call)
{
    static const uint8_t svc[] = {0x0a, 0};
    struct space *space = thread->process->space;
    uint64_t slot = slots_take(space, &thread->tracee.regs, (struct bytes){svc, sizeof svc}, NULL);
    call->result = -ENOSYS;
    if (!slot)
        return true;
    bool is_alive = remote_call_at(tracer, thread, slot, call);
    slots_return(space, slot);
    return is_alive;
}

/* At the entry, register 2 is the call's number. */
void remote_take_back(struct tracer *tracer, struct thread *thread)
{
    struct tracee *tracee = &thread->tracee;
    uint64_t mask = take_over(thread);
    tracee->regs.gr[2] = SYS_getpid;
    if (!run_to_stop(tracer, thread, true) || !run_to_stop(tracer, thread, false))
        return;
    tracee_fetch(tracee);
    tracee->regs = thread->before;
    tracee_restore_call(tracee, 0, tracee->orig_gpr2);
    give_back(tracer, thread, mask);
}
