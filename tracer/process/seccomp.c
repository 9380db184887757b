#include "tracer/process/seccomp.h"

#include <errno.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tracer/process/seccomp_trial.h"
#include "tracer/ptrace/kernel.h"
#include "tracer/ptrace/procfs.h"

/* Linux counts the filters since 5.9. */
enum { UNCOUNTED = -1, STRICT = -2 };

static int count_filters(int32_t tid)
{
    uint64_t mode = procfs_status(tid, "Seccomp", 10);
    if (mode != SECCOMP_MODE_FILTER)
        return mode ? STRICT : 0;
    return (int)procfs_status(tid, "Seccomp_filters", 10) ?: UNCOUNTED;
}

bool seccomp_permits_self(enum seccomp_need need)
{
    static unsigned tried, permitted; /* t390 never changes its own filters */
    if (!(tried & need) && (!count_filters(getpid()) || seccomp_try_in_child(need)))
        permitted |= need;
    tried |= need;
    return permitted & need;
}

static void add_filter(struct filters *filters, const struct sock_filter *code, size_t length)
{
    filters->count++;
    filters->forbidden[0] |= seccomp_try_filter(code, length, false);
    filters->forbidden[1] |= seccomp_try_filter(code, length, true);
}

static bool ask_kernel(struct thread *thread)
{
    SCOPED struct sock_filter *code = alloc_zeroed(BPF_MAXINSNS * sizeof *code);
    struct filters found = {0};
    for (long length; (length = ptrace(PTRACE_SECCOMP_GET_FILTER, thread->tracee.tid,
                                       (uintptr_t)found.count, code)) > 0;)
        add_filter(&found, code, (size_t)length);
    if (errno != ENOENT || !found.count)
        return false;
    thread->filters = found;
    return true;
}

/* The nearest that the two processes have, which may be one of them; or 0. */
static int32_t common_ancestor(int32_t one, int32_t other)
{
    struct numbers line = {0};
    for (; one && !numbers_has(&line, (uint64_t)one); one = (int32_t)procfs_status(one, "PPid", 10))
        array_add(&line, (uint64_t)one);
    while (other && !numbers_has(&line, (uint64_t)other))
        other = (int32_t)procfs_status(other, "PPid", 10);
    free(line.items);
    return other;
}

/* A child starts with its parent's filters, and none is ever removed. */
static bool has_own_filters(const struct tracer *tracer, const struct thread *thread, int count)
{
    if (count == UNCOUNTED)
        return tracer->is_parent && !thread->filters.was_unwatched;
    int32_t ancestor = common_ancestor(getpid(), thread->process->pid);
    return count == count_filters(getpid()) && ancestor && count == count_filters(ancestor);
}

/* Whether all of the thread's filters, of which it has `count`, are accounted for. */
static bool account(const struct tracer *tracer, struct thread *thread, int count)
{
    struct filters *filters = &thread->filters;
    if (count == UNCOUNTED ? filters->count && !filters->was_unwatched
                           : filters->count == (unsigned)count)
        return true;
    if (ask_kernel(thread))
        return true;
    if (!count_filters(getpid()) || !has_own_filters(tracer, thread, count))
        return false;
    *filters = (struct filters){.count = (unsigned)abs(count), .has_inherited = true};
    return true;
}

enum seccomp_verdict seccomp_verdict(const struct tracer *tracer, struct thread *thread,
                                     enum seccomp_need need)
{
    const struct filters *filters = &thread->filters;
    bool is_31_bit = thread->process->space->is_31_bit;
    int count = count_filters(thread->tracee.tid);
    if (!count || count == STRICT)
        return count ? SECCOMP_FORBIDS : SECCOMP_PERMITS;
    bool is_known = account(tracer, thread, count);
    if (filters->forbidden[is_31_bit] & need ||
        (filters->has_inherited && !seccomp_permits_self(need)))
        return SECCOMP_FORBIDS;
    /* t390's child can try only the calls of its own ABI. */
    return is_known && !(filters->has_inherited && is_31_bit) ? SECCOMP_PERMITS : SECCOMP_UNKNOWN;
}

bool seccomp_permits(const struct tracer *tracer, struct thread *thread, enum seccomp_need need)
{
    enum seccomp_verdict verdict = seccomp_verdict(tracer, thread, need);
    return verdict == SECCOMP_PERMITS ||
           (verdict == SECCOMP_UNKNOWN && tracer->options.engine == ENGINE_BURST);
}

static bool installs_filter(const struct event_syscall *call)
{
    return (call->number == SYS_seccomp && call->args[0] == SECCOMP_SET_MODE_FILTER) ||
           (call->number == SYS_prctl && call->args[0] == PR_SET_SECCOMP &&
            call->args[1] == SECCOMP_MODE_FILTER);
}

void seccomp_before_call(const struct tracer *tracer, struct thread *thread)
{
    if (!installs_filter(&thread->call.event))
        return;
    int count = count_filters(thread->tracee.tid);
    thread->filters.was_unwatched = count && !account(tracer, thread, count);
}

/* Both calls have a struct sock_fprog as their third argument. */
static bool read_filter(struct thread *thread)
{
    struct space *space = thread->process->space;
    uint64_t program = thread->call.event.args[2];
    size_t word = space->is_31_bit ? 4 : 8;
    uint64_t length;
    uint64_t address;
    if (!space_read_number(space, program, 2, &length) ||
        !space_read_number(space, program + word, word, &address))
        return false;
    SCOPED struct sock_filter *code = alloc_zeroed(length * sizeof *code);
    if (space_read(space, address, code, length * sizeof *code) != length * sizeof *code)
        return false;
    add_filter(&thread->filters, code, length);
    return true;
}

void seccomp_after_call(const struct tracer *tracer, struct thread *thread)
{
    const struct event_syscall *call = &thread->call.event;
    uint64_t flags = call->number == SYS_seccomp ? call->args[1] : 0;
    bool gives_descriptor = flags & SECCOMP_FILTER_FLAG_NEW_LISTENER;
    if (!installs_filter(call) || (gives_descriptor ? call->result < 0 : call->result != 0))
        return;
    thread->filters.was_unwatched |= !read_filter(thread);
    array_each(other, &tracer->threads)
        if (flags & SECCOMP_FILTER_FLAG_TSYNC && (*other)->process == thread->process)
            (*other)->filters = thread->filters;
}
