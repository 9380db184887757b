#include "tracer/attach.h"

#include <dirent.h>
#include <errno.h>
#include <unistd.h>

#include "tracer/interrupts.h"
#include "tracer/machine.h"
#include "tracer/procfs.h"
#include "tracer/schedule.h"
#include "tracer/threads.h"

/* A thread that has ended cannot be seized, nor one that a seized thread has just created. */
static bool is_no_loss(int32_t tid)
{
    char state = procfs_state(tid);
    return !state || state == 'Z' || state == 'X' ||
           procfs_status(tid, "TracerPid", 10) == (uint64_t)getpid();
}

/* Returns how many threads it added. `cause` is set if one could not be seized. */
static unsigned seize_new_threads(struct tracer *tracer, struct process *process, int *cause)
{
    SCOPED char *path = alloc_printf("/proc/%d/task", process->pid);
    DIR *folder = opendir(path);
    unsigned added = 0;
    for (struct dirent *entry; folder && (entry = readdir(folder));) {
        int32_t tid = (int32_t)strtol(entry->d_name, NULL, 10);
        if (!tid || threads_find(tracer, tid))
            continue;
        if (ptrace(PTRACE_SEIZE, tid, 0, (uintptr_t)THREADS_PTRACE_OPTIONS) == 0) {
            struct thread *thread = threads_add(tracer, tid);
            threads_join(tracer, thread, process);
            thread->was_seized = thread->filters.was_unwatched = true;
            tracee_interrupt(&thread->tracee);
            added++;
        } else {
            int refusal = errno;
            *cause = is_no_loss(tid) ? *cause : refusal;
        }
    }
    if (folder)
        closedir(folder);
    return added;
}

static int seize_all(struct tracer *tracer, struct process *process)
{
    int cause = 0;
    while (seize_new_threads(tracer, process, &cause))
        continue;
    return cause;
}

void attach_check_births(struct tracer *tracer, struct thread *thread)
{
    /* Nothing tells which call has just ended, but clone's result is the new thread's id. */
    uint64_t result = thread->tracee.regs.gr[2];
    if (thread->was_seized && tracer->pace != PACE_RELEASE && result && result <= INT32_MAX &&
        procfs_status((int)result, "Tgid", 10) == (uint64_t)thread->process->pid)
        seize_all(tracer, thread->process);
}

bool tracer_attach(int32_t pid, const struct tracer_options *options, struct director *director,
                   int *status, struct error *error)
{
    struct tracer tracer;
    int32_t leader = (int32_t)procfs_status(pid, "Tgid", 10);
    if (!leader)
        return machine_explain_refusal(pid, ESRCH, error);
    if (leader == getpid() || leader == getppid())
        return fail(error, "process %d is t390 itself; name another", pid);
    if (!schedule_init(&tracer, options, director, error))
        return false;
    interrupts_begin(0, director->halted);
    if (procfs_state(leader) == 'T')
        options->notice("the process is stopped; its trace begins when it is continued");

    struct process *process = threads_new_process(leader);
    tracer.root = leader;
    int cause = seize_all(&tracer, process);
    bool is_empty = !process->threads;
    if (is_empty)
        free(process);
    if (cause)
        machine_explain_refusal(pid, cause, error);
    else if (is_empty)
        error_set(error, STATUS_FAILED, "process %d has already ended", pid);
    tracer.must_release = cause || is_empty;
    return schedule_run(&tracer, status, error) && !cause && !is_empty;
}
