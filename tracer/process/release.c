#include "tracer/process/release.h"

#include <inttypes.h>
#include <sched.h>
#include <sys/syscall.h>

#include "tracer/process/breakpoints.h"
#include "tracer/process/call_arguments.h"
#include "tracer/process/remote.h"
#include "tracer/process/report.h"
#include "tracer/ptrace/procfs.h"

/* A process that is not followed stays attached only while it could run into our breakpoints. */
bool release_is_due(const struct tracer *tracer, const struct thread *thread)
{
    const struct process *process = thread->process;
    if (tracer->mode == MODE_RELEASE || !process->is_untraced)
        return tracer->mode == MODE_RELEASE;
    array_each(other, &tracer->threads)
        if (tracer->mode == MODE_FREE && (*other)->process &&
            (*other)->process->space == process->space && !(*other)->process->is_untraced)
            return false;
    return true;
}

bool release_is_last(const struct tracer *tracer, const struct thread *thread)
{
    array_each(other, &tracer->threads)
        if (*other != thread && (*other)->process == thread->process &&
            (*other)->state != THREAD_EXITING)
            return false;
    return true;
}

bool release_must_wait(const struct tracer *tracer, const struct thread *thread)
{
    return thread->process->last_to_go == thread->tracee.tid && !release_is_last(tracer, thread);
}

void release_process(struct tracer *tracer, struct process *process)
{
    process->is_untraced = true;
    breakpoints_remove_all(process->space);
    process->space->points_space_version = 0; /* another process may share them */
    array_each(each, &tracer->threads) {
        struct thread *thread = *each;
        if (thread->process != process)
            continue;
        thread->is_selected = false;
        if (thread_is_away(thread))
            tracee_interrupt(&thread->tracee);
    }
}

static void explain(struct tracer *tracer, const struct process *process,
                    const struct failure *failure)
{
    struct buffer text = {0};
    buffer_printf(&text, "letting go of process %d: %s", process->pid, failure->text);
    if (failure->address)
        buffer_printf(&text, " (at 0x%" PRIx64 ")", failure->address);
    if (failure->cause)
        buffer_printf(&text, ": %s", strerror(failure->cause));
    report_notice(tracer, buffer_string(&text));
    buffer_free(&text);
}

void release_if_failed(struct tracer *tracer, struct thread *thread)
{
    struct process *process = thread->process;
    const struct failure *failure = process_failure(process);
    /* Much fails for a process that has just been killed, and no harm comes of it. */
    if (!failure || process->is_explained || procfs_state(thread->tracee.tid) != 't')
        return;
    explain(tracer, process, failure);
    process->is_explained = true;
    if (!tracer->failed_pid)
        tracer->failed_pid = process->pid;
    release_process(tracer, process);
}

/*
 * A thread has one tracer at most. LeakSanitizer, at the program's exit, clones an untraced helper
 * that attaches to all threads; and the child of a debugger asks for its parent as its tracer.
 */
void release_if_asked(struct tracer *tracer, struct thread *thread)
{
    struct process *process = thread->process;
    const struct event_syscall *call = &thread->call.event;
    bool clones_helper = call_clone_flags(thread) & CLONE_UNTRACED;
    bool wants_parent = call->number == SYS_ptrace && call->args[0] == PTRACE_TRACEME &&
                        !(tracer->is_parent && process->pid == tracer->root);
    if (process->is_untraced || !(clones_helper || wants_parent))
        return;
    SCOPED char *text = alloc_printf(
        "the trace of process %d ends here, because it %s", process->pid,
        clones_helper ? "starts a tracer of its own, as LeakSanitizer does to look for leaks"
                      : "asks to be traced by its parent");
    report_notice(tracer, text);
    process->last_to_go = thread->tracee.tid;
    thread->call.state = CALL_NONE;
    remote_take_back(tracer, thread);
    release_process(tracer, process);
}
