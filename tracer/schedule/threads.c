#include "tracer/schedule/threads.h"

#include <errno.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "symbols/modules.h"
#include "tracer/burst/burst.h"
#include "tracer/burst/lifecycle.h"
#include "tracer/process/call_arguments.h"
#include "tracer/process/capture.h"
#include "tracer/process/release.h"
#include "tracer/process/remote.h"
#include "tracer/process/report.h"
#include "tracer/process/report_crash.h"
#include "tracer/process/report_modules.h"
#include "tracer/process/rseq.h"
#include "tracer/process/seccomp.h"
#include "tracer/process/signals.h"
#include "tracer/process/slots.h"
#include "tracer/ptrace/kernel.h"
#include "tracer/ptrace/procfs.h"
#include "tracer/schedule/delivery.h"
#include "tracer/step/step.h"
#include "tracer/step/syscall.h"
#include "tracer/step/transaction.h"

struct thread *threads_find(const struct tracer *tracer, int32_t tid)
{
    array_each(thread, &tracer->threads)
        if ((*thread)->tracee.tid == tid)
            return *thread;
    return NULL;
}

struct thread *threads_add(struct tracer *tracer, int32_t tid)
{
    struct thread *thread = alloc_zeroed(sizeof *thread);
    thread->tracee.tid = tid;
    thread->call.row = s390_syscall(0, false);
    array_add(&tracer->threads, thread);
    return thread;
}

struct process *threads_new_process(int32_t pid)
{
    struct process *process = alloc_zeroed(sizeof *process);
    process->pid = pid;
    return process;
}

void threads_join(struct tracer *tracer, struct thread *thread, struct process *process)
{
    thread->process = process;
    thread->tracee.failure = &process->failure;
    thread->state = THREAD_RUNNING;
    process->threads++;
    if (process->is_untraced)
        return;
    thread->ordinal = ++tracer->births;
    thread->is_selected =
        tracer->policy->selects(tracer->policy, thread->tracee.tid, thread->ordinal);
}

static void enter_space(struct process *process, struct space *space)
{
    process->space = space;
    space->users++;
}

static void leave_space(struct tracer *tracer, struct process *process)
{
    if (process->space && --process->space->users == 0) {
        lifecycle_forget(tracer, process->space);
        space_close(process->space);
    }
    process->space = NULL;
}

static bool set_dumpable(struct tracer *tracer, struct thread *thread, bool is_dumpable)
{
    struct remote_call call = {SYS_prctl, {PR_SET_DUMPABLE, is_dumpable}, 0};
    return seccomp_verdict(tracer, thread, SECCOMP_DUMPABLE) != SECCOMP_FORBIDS &&
           remote_call_at(tracer, thread, thread->process->birth_svc, &call) && !call.result;
}

/*
 * The child of a process that is not dumpable is closed to an ordinary user, and has the parent's
 * breakpoints in it. So it is made dumpable just while it is opened. A program that the kernel
 * closes at exec, being unreadable or set-user-ID, stays closed.
 */
static void open_space(struct tracer *tracer, struct thread *thread)
{
    struct process *process = thread->process;
    struct space *space = process->space;
    bool is_open = space_open(space, thread->tracee.tid);
    int cause = errno;
    if (!is_open && cause == EACCES && process->birth_svc && set_dumpable(tracer, thread, true)) {
        is_open = space_open(space, thread->tracee.tid);
        if (!set_dumpable(tracer, thread, false))
            failure_note(&process->failure, "it was made dumpable, and that cannot be undone", 0,
                         0);
    }
    if (is_open)
        slots_wipe(space);
    else if (cause == EACCES && !process->birth_svc)
        failure_note(&space->failure,
                     "only root may read the memory of an unreadable or set-user-ID program", 0, 0);
    else
        failure_note(&space->failure, "its memory cannot be opened", 0, cause);
}

/* A child that is not followed needs opening only to be rid of the tracer's changes. */
static bool needs_opening(const struct process *process)
{
    const struct space *space = process->space;
    return !space_is_open(space) && !space->failure.text &&
           (!process->is_untraced || process->sigtrap_reset || space->slots ||
            space->inherited.count);
}

bool threads_first_stop(struct tracer *tracer, struct thread *thread)
{
    thread->phase = PHASE_STARTED;
    thread->interlude = INTERLUDE_FREE;
    thread->tracee.depth = TRACEE_GENERAL;
    if (!thread->process->space) {
        enter_space(thread->process, space_new(tracee_is_31_bit(&thread->tracee)));
        signals_learn_action(thread);
    }
    if (needs_opening(thread->process))
        open_space(tracer, thread);
    if (thread->state != THREAD_STOPPED)
        return false;
    signals_restore_mask(thread);
    report_modules(tracer, thread);
    return true;
}

static struct process *new_child_process(const struct tracer *tracer, const struct thread *parent,
                                         int32_t pid, int event)
{
    struct process *process = threads_new_process(pid);
    struct space *space = parent->process->space;
    process->is_untraced = !tracer->options.follow_children || parent->process->is_untraced;
    process->ignores_sigtrap = parent->process->ignores_sigtrap;
    process->sigtrap_reset = process->ignores_sigtrap;
    if (call_clone_flags(parent) & CLONE_VM) {
        enter_space(process, space);
        space->guard.is_refused |= process->is_untraced && event != PTRACE_EVENT_VFORK;
    } else {
        enter_space(process, space_new_copy(space));
        slots_inherit(process->space, space);
        process->birth_svc = parent->call.fetched.address;
    }
    return process;
}

struct thread *threads_forked(struct tracer *tracer, struct thread *parent, int event)
{
    unsigned long message = 0;
    if (!tracee_request(&parent->tracee, PTRACE_GETEVENTMSG, 0, (uintptr_t)&message))
        return NULL;
    int32_t tid = (int32_t)message;
    struct thread *child = threads_find(tracer, tid);
    /* It may have been killed, and been waited for, already. */
    if (!child && procfs_status(tid, "TracerPid", 10) != (uint64_t)getpid())
        return NULL;
    if (!child)
        child = threads_add(tracer, tid);
    child->signals.added = parent->signals.added;
    child->filters = parent->filters;
    bool is_thread = procfs_status(tid, "Tgid", 10) == (uint64_t)parent->process->pid;
    threads_join(tracer, child,
                 is_thread ? parent->process : new_child_process(tracer, parent, tid, event));
    capture_birth(tracer, parent, child);
    return child;
}

void threads_leave_program(struct tracer *tracer, struct process *process)
{
    report_modules_gone(tracer, process);
    leave_space(tracer, process);
    process->steps_all = false;
    process->birth_svc = 0;
}

struct thread *threads_executed(struct tracer *tracer, int32_t pid)
{
    unsigned long former = (unsigned long)pid;
    ptrace(PTRACE_GETEVENTMSG, pid, 0, &former);
    /* One that is seized in the middle of the exec may be known only by its new id. */
    struct thread *thread = threads_find(tracer, (int32_t)former) ?: threads_find(tracer, pid);
    if (!thread)
        return NULL;
    struct process *process = thread->process;
    /* The thread takes over the leader's id, and the leader's end is never reported. */
    for (size_t i = tracer->threads.count; i-- > 0;) {
        struct thread *other = tracer->threads.items[i];
        if (other != thread && other->process == process) {
            burst_abandon(tracer, other);
            report_thread_end(tracer, other);
            threads_forget(tracer, other);
        }
    }
    syscall_executed(tracer, thread);
    report_thread_end(tracer, thread);
    threads_leave_program(tracer, process);

    thread->tracee.tid = pid;
    if (!process->is_untraced) /* the policy may choose by the program */
        thread->is_selected = tracer->policy->selects(tracer->policy, pid, thread->ordinal);
    thread->phase = PHASE_NEW;
    thread->signals.throttled = 0;
    thread->burst = (struct burst){0};
    thread->rseq = (struct restartable){0};
    thread->rules_version = 0;
    thread->cleared_tid = thread->cpu_word = 0;
    thread->call.state = CALL_INSIDE;
    thread->call.row = s390_syscall(0, false);
    return thread;
}

static void pass_memory_on(const struct tracer *tracer, const struct thread *leaving)
{
    struct space *space = leaving->process ? leaving->process->space : NULL;
    if (kernel_locks_proc_during_exec()) /* and none so old minds who has opened the file */
        return;
    array_each(other, &tracer->threads)
        if (space && space->opener == leaving->tracee.tid && *other != leaving &&
            (*other)->process == leaving->process && (*other)->state != THREAD_EXITING)
            space_change_opener(space, (*other)->tracee.tid);
}

void threads_exiting(struct tracer *tracer, struct thread *thread)
{
    unsigned long message = 0;
    siginfo_t unused;
    tracee_request(&thread->tracee, PTRACE_GETEVENTMSG, 0, (uintptr_t)&message);
    int status = (int)message;
    if (thread->step.active)
        step_end(tracer, thread, 0, &unused);
    syscall_abandon(tracer, thread);
    if (thread->signals.is_delivering && WIFSIGNALED(status) &&
        WTERMSIG(status) == thread->signals.delivered.number && !thread->process->is_untraced) {
        delivery_conclude(tracer, thread, SIGNAL_KILLS);
        report_crash(tracer, thread);
    }
    capture_end(tracer, thread);
    report_generated_names(tracer, thread);
    report_thread_end(tracer, thread);
    pass_memory_on(tracer, thread);
    transaction_discard(thread);
    thread->state = THREAD_EXITING;
    ptrace(PTRACE_CONT, thread->tracee.tid, 0, 0);
}

void threads_ended(struct tracer *tracer, struct thread *thread, int wait_status)
{
    struct process *process = thread->process;
    burst_abandon(tracer, thread);
    report_thread_end(tracer, thread);
    if (process && process->threads == 1 && !process->is_untraced) {
        report_exit(tracer, process->pid, wait_status);
        /* If the leader had ended before the attach, no wait will name it. */
        if (process->pid == tracer->root && !tracer->is_parent) {
            tracer->root_has_ended = true;
            tracer->root_status = wait_status;
        }
    }
    threads_forget(tracer, thread);
}

void threads_forget(struct tracer *tracer, struct thread *thread)
{
    struct process *process = thread->process;
    pass_memory_on(tracer, thread);
    burst_abandon(tracer, thread);
    step_discard(thread);
    transaction_discard(thread);
    for (size_t i = 0; i < S390_SYSCALL_ARGS; i++)
        buffer_free(&thread->call.texts[i]);
    for (size_t i = tracer->threads.count; i-- > 0;)
        if (tracer->threads.items[i] == thread)
            array_remove(&tracer->threads, i);
    if (tracer->turn == thread)
        tracer->turn = NULL;
    free(thread);
    if (!process || --process->threads)
        return;
    modules_follow(tracer->modules, &(struct event){EVENT_EXIT, .pid = process->pid});
    leave_space(tracer, process);
    free(process);
}

void threads_detach(struct tracer *tracer, struct thread *thread)
{
    struct process *process = thread->process;
    syscall_abandon(tracer, thread);
    rseq_preempt(thread);
    if (!lifecycle_detach(tracer, thread))
        return;
    if (release_is_last(tracer, thread)) {
        if (process->sigtrap_reset || process->space->slots)
            space_refresh(process->space, thread->tracee.tid);
        if (!signals_restore_action(tracer, thread))
            return;
        if (process->space->users == 1)
            slots_wipe(process->space);
    }
    release_if_failed(tracer, thread);
    thread->signals.throttled = 0;
    thread->is_inspected = false;
    tracee_resume(&thread->tracee, PTRACE_DETACH, signals_prepare_run(thread));
    threads_forget(tracer, thread);
}
