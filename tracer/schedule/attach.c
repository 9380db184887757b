#include "tracer/schedule/attach.h"

#include <dirent.h>
#include <errno.h>
#include <unistd.h>

#include "tracer/process/report.h"
#include "tracer/ptrace/interrupts.h"
#include "tracer/ptrace/procfs.h"
#include "tracer/ptrace/refusal.h"
#include "tracer/schedule/threads.h"

/* A leader that an exec has just ended refuses too, so only a refusal that lasts is believed. */
enum { MOST_REFUSALS = 100 };

enum outcome { NOTHING_TO_DO, CHANGED, REFUSED, BLOCKED };

static bool is_ours(int32_t tid)
{
    return procfs_status(tid, "TracerPid", 10) == (uint64_t)getpid();
}

static bool has_ended(int32_t tid)
{
    char state = procfs_state(tid);
    return !state || state == 'Z' || state == 'X';
}

static struct process *attached_process(const struct tracer *tracer)
{
    array_each(thread, &tracer->threads)
        if ((*thread)->process && (*thread)->process->pid == tracer->root)
            return (*thread)->process;
    return NULL;
}

/* After an exec that no wait will report. The old threads have been waited for, but the leader. */
static void start_afresh(struct tracer *tracer)
{
    struct process *process = attached_process(tracer);
    struct thread *leader = threads_find(tracer, tracer->root);
    if (leader)
        report_thread_end(tracer, leader);
    if (process)
        threads_leave_program(tracer, process);
    if (leader)
        threads_forget(tracer, leader);
}

static void adopt(struct tracer *tracer, int32_t tid)
{
    if (ptrace(PTRACE_INTERRUPT, tid, 0, 0) != 0) { /* it has just become the leader */
        start_afresh(tracer);
        return;
    }
    struct process *process = attached_process(tracer) ?: threads_new_process(tracer->root);
    struct thread *thread = threads_add(tracer, tid);
    threads_join(tracer, thread, process);
    thread->phase = PHASE_SEIZED;
    thread->filters.was_unwatched = thread->tracee.was_interrupted = true;
    tracer->has_seized = true;
}

/* One that is ours already is the leader after an exec, or else its parent will report it. */
static enum outcome seize(struct tracer *tracer, int32_t tid)
{
    bool is_seized = is_ours(tid);
    if (is_seized && tid != tracer->root)
        return NOTHING_TO_DO;
    int cause = is_seized ? 0 : interrupts_seize(tid, tracer->ptrace_options);
    if (!cause) {
        adopt(tracer, tid);
        return CHANGED;
    }
    if (cause == EINTR)
        return BLOCKED;
    if (has_ended(tid)) /* or it has become the leader, which the next pass finds */
        return procfs_state(tid) ? NOTHING_TO_DO : CHANGED;
    tracer->refusal = cause;
    return REFUSED;
}

static enum outcome make_pass(struct tracer *tracer)
{
    SCOPED char *path = alloc_printf("/proc/%d/task", tracer->root);
    DIR *folder = opendir(path);
    enum outcome worst = NOTHING_TO_DO;
    for (struct dirent *entry; folder && worst != BLOCKED && (entry = readdir(folder));) {
        int32_t tid = (int32_t)strtol(entry->d_name, NULL, 10);
        enum outcome outcome = tid && !threads_find(tracer, tid) ? seize(tracer, tid) : worst;
        worst = outcome > worst ? outcome : worst;
    }
    if (folder)
        closedir(folder);
    if (!threads_find(tracer, tracer->root) || is_ours(tracer->root))
        return worst;
    start_afresh(tracer);
    return CHANGED;
}

bool attach_advance(struct tracer *tracer)
{
    enum outcome outcome = tracer->mode == MODE_RELEASE ? NOTHING_TO_DO : make_pass(tracer);
    if (outcome == REFUSED && ++tracer->refusals == MOST_REFUSALS) {
        tracer->must_release = true;
        tracer->is_seizing = false;
    } else if (outcome == NOTHING_TO_DO) {
        tracer->refusal = 0;
        tracer->is_seizing = false;
    }
    return outcome != BLOCKED;
}

void attach_check_births(struct tracer *tracer, struct thread *thread)
{
    /* Nothing tells which call has just ended, but clone's result is the new thread's id. */
    uint64_t result = thread->tracee.regs.gr[2];
    if (tracer->mode != MODE_RELEASE && result && result <= INT32_MAX &&
        procfs_status((int)result, "Tgid", 10) == (uint64_t)tracer->root)
        tracer->is_seizing = true;
}

bool attach_begin(struct tracer *tracer, struct error *error)
{
    int32_t pid = tracer->options.pid;
    tracer->root = (int32_t)procfs_status(pid, "Tgid", 10);
    if (!tracer->root)
        return refusal_explain(pid, ESRCH, error);
    if (tracer->root == getpid() || tracer->root == getppid())
        return fail(error, "process %d is t390 itself; name another", pid);
    interrupts_begin(0, tracer->policy->has_debugger);
    if (procfs_state(tracer->root) == 'T')
        tracer->options.notice("the process is stopped; its trace begins when it is continued");
    return tracer->is_seizing = true;
}

bool attach_has_worked(const struct tracer *tracer, struct error *error)
{
    if (tracer->refusal)
        return refusal_explain(tracer->options.pid, tracer->refusal, error);
    return tracer->has_seized || tracer->mode == MODE_RELEASE ||
           fail(error, "process %d has already ended", tracer->options.pid);
}
