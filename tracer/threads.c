#include "tracer/threads.h"

#include <linux/kcmp.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tracer/burst/burst.h"
#include "tracer/procfs.h"
#include "tracer/report.h"
#include "tracer/rseq.h"
#include "tracer/signals.h"
#include "tracer/slots.h"
#include "tracer/step.h"
#include "tracer/syscall.h"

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
    thread->is_new = true;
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
    thread->state = THREAD_RUNNING;
    process->threads++;
    if (process->is_foreign)
        return;
    thread->ordinal = ++tracer->births;
    thread->is_selected =
        tracer->director->selects(tracer->director, thread->tracee.tid, thread->ordinal);
}

static void enter_space(struct process *process, struct space *space)
{
    process->space = space;
    space->users++;
}

static void leave_space(struct tracer *tracer, struct process *process)
{
    if (process->space && --process->space->users == 0) {
        burst_forget(tracer, process->space);
        space_close(process->space);
    }
    process->space = NULL;
}

static void open_space(struct thread *thread)
{
    enter_space(thread->process, space_open(thread->tracee.tid, tracee_is_31_bit(&thread->tracee)));
}

void threads_first_stop(struct tracer *tracer, struct thread *thread)
{
    thread->is_new = false;
    thread->has_run_free = true;
    thread->tracee.depth = TRACEE_GENERAL;
    if (!thread->process->space) {
        open_space(thread);
        signals_learn_action(thread);
    }
    signals_restore_mask(thread);
    report_modules(tracer, thread);
}

static bool shares_memory(const struct thread *parent, int32_t child, int event)
{
    long order = syscall(SYS_kcmp, parent->tracee.tid, child, KCMP_VM, 0, 0);
    return order < 0 ? event == PTRACE_EVENT_VFORK : order == 0;
}

static struct process *new_child_process(const struct tracer *tracer, const struct thread *parent,
                                         int32_t pid, int event)
{
    struct process *process = threads_new_process(pid);
    struct space *space = parent->process->space;
    process->is_foreign = !tracer->options.follow_children || parent->process->is_foreign;
    process->ignores_sigtrap = parent->process->ignores_sigtrap;
    process->sigtrap_reset = process->ignores_sigtrap;
    if (shares_memory(parent, pid, event)) {
        enter_space(process, space);
        space->fence.is_refused |= process->is_foreign && event != PTRACE_EVENT_VFORK;
    } else {
        enter_space(process, space_open(pid, space->is_31_bit));
        space_clean_copy(space, process->space);
        slots_wipe(space, process->space);
    }
    return process;
}

struct thread *threads_forked(struct tracer *tracer, struct thread *parent, int event)
{
    unsigned long message = 0;
    if (ptrace(PTRACE_GETEVENTMSG, parent->tracee.tid, 0, &message) != 0)
        return NULL;
    int32_t tid = (int32_t)message;
    struct thread *child = threads_find(tracer, tid);
    /* It may have been killed, and been waited for, already. */
    if (!child && procfs_status(tid, "TracerPid", 10) != (uint64_t)getpid())
        return NULL;
    if (!child)
        child = threads_add(tracer, tid);
    child->signals.added = parent->signals.added;
    bool is_thread = procfs_status(tid, "Tgid", 10) == (uint64_t)parent->process->pid;
    threads_join(tracer, child,
                 is_thread ? parent->process : new_child_process(tracer, parent, tid, event));
    return child;
}

struct thread *threads_executed(struct tracer *tracer, int32_t pid)
{
    unsigned long former = (unsigned long)pid;
    ptrace(PTRACE_GETEVENTMSG, pid, 0, &former);
    struct thread *thread = threads_find(tracer, (int32_t)former);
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
    report_modules_gone(tracer, process);
    leave_space(tracer, process);

    thread->tracee.tid = pid;
    thread->is_new = true;
    thread->signals.resting = 0;
    thread->burst = (struct burst){0};
    thread->rules_version = 0;
    thread->call.state = CALL_INSIDE;
    thread->call.row = s390_syscall(0, false);
    process->steps_all = false;
    return thread;
}

void threads_exiting(struct tracer *tracer, struct thread *thread)
{
    unsigned long message = 0;
    siginfo_t unused;
    ptrace(PTRACE_GETEVENTMSG, thread->tracee.tid, 0, &message);
    int status = (int)message;
    if (thread->step.active)
        step_end(tracer, thread, 0, &unused);
    syscall_abandon(tracer, thread);
    if (thread->signals.is_delivering && WIFSIGNALED(status) &&
        WTERMSIG(status) == thread->signals.delivered.number && !thread->process->is_foreign) {
        signals_conclude(tracer, thread, SIGNAL_KILLS);
        report_crash(tracer, thread);
    }
    report_thread_end(tracer, thread);
    thread->state = THREAD_EXITING;
    ptrace(PTRACE_CONT, thread->tracee.tid, 0, 0);
}

void threads_ended(struct tracer *tracer, struct thread *thread, int wait_status)
{
    struct process *process = thread->process;
    burst_abandon(tracer, thread);
    report_thread_end(tracer, thread);
    if (process && process->threads == 1 && !process->is_foreign) {
        report_exit(tracer, process, wait_status);
        /* If the leader had ended before the attach, no wait will name it. */
        if (process->pid == tracer->root && !tracer->is_parent) {
            tracer->root_has_ended = true;
            tracer->root_status = wait_status;
        }
    }
    threads_forget(tracer, thread);
}

static bool is_last_living(const struct tracer *tracer, const struct thread *thread)
{
    array_each(other, &tracer->threads)
        if (*other != thread && (*other)->process == thread->process &&
            (*other)->state != THREAD_EXITING)
            return false;
    return true;
}

void threads_release(struct tracer *tracer, struct thread *thread)
{
    struct process *process = thread->process;
    syscall_abandon(tracer, thread);
    rseq_preempt(thread);
    if (!burst_detach(tracer, thread))
        return;
    if (is_last_living(tracer, thread)) {
        if (process->sigtrap_reset)
            space_refresh(process->space, thread->tracee.tid);
        if (!signals_restore_action(tracer, thread))
            return;
        if (process->space->users == 1)
            slots_wipe(process->space, process->space);
    }
    thread->signals.resting = 0;
    thread->is_visited = false;
    tracee_resume(&thread->tracee, PTRACE_DETACH, signals_prepare_run(thread));
    threads_forget(tracer, thread);
}

void threads_forget(struct tracer *tracer, struct thread *thread)
{
    struct process *process = thread->process;
    burst_abandon(tracer, thread);
    step_discard(thread);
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
    array_each(module, &process->modules)
        free(module->path);
    free(process->modules.items);
    leave_space(tracer, process);
    free(process);
}
