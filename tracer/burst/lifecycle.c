#include "tracer/burst/lifecycle.h"

#include <errno.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "tracer/burst/exec_guard_rules.h"
#include "tracer/burst/invalidation.h"
#include "tracer/process/descriptors.h"
#include "tracer/process/report.h"
#include "tracer/process/report_modules.h"
#include "tracer/ptrace/kernel.h"

static void announce_end(struct tracer *tracer, const struct cache *cache)
{
    report_plain(tracer,
                 &(struct event){.type = EVENT_BURST, .burst = {cache->id, .is_last = true}});
}

void lifecycle_forget(struct tracer *tracer, struct space *space)
{
    if (!space->cache)
        return;
    announce_end(tracer, space->cache);
    cache_free(space->cache);
    space->cache = NULL;
}

bool lifecycle_must_detach(const struct thread *thread)
{
    const struct cache *cache = thread->process->space->cache;
    return cache && !cache->occupant &&
           (!thread->process->is_untraced || thread->process->space->users == 1);
}

bool lifecycle_detach(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    if (!lifecycle_must_detach(thread))
        return true;
    if (!area_detach(&space->cache->area, tracer, thread))
        return false;
    lifecycle_forget(tracer, space);
    return true;
}

static void explain_stepping(struct tracer *tracer, const char *reason)
{
    if (tracer->has_given_up_bursts)
        return;
    SCOPED char *message = alloc_printf("stepping, which is much slower: %s", reason);
    tracer->has_given_up_bursts = true;
    report_notice(tracer, message);
}

static void give_up(struct tracer *tracer, struct thread *thread, const char *reason)
{
    thread->process->space->refuses_bursts = true;
    explain_stepping(tracer, reason);
}

static void check_restrictions(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    const char *obstacle = area_obstacle(tracer, thread);
    if (obstacle)
        give_up(tracer, thread, obstacle);
    space->is_limited = area_is_limited(thread->tracee.tid);
    thread->burst.checked = tracer->restrictions + 1;
    space->must_measure = true;
}

static void check_room(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    space->must_measure = false;
    space->is_cramped = space->is_limited && !area_has_room(tracer, thread);
    if (space->is_cramped)
        explain_stepping(tracer, "the program's limit on memory leaves no room for the burst "
                                 "engine's 40 MiB, until it unmaps something");
}

static void open_cache(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    struct area area = {0};
    const char *failure = area_attach(&area, tracer, thread);
    if (failure) {
        if (thread->state == THREAD_STOPPED)
            give_up(tracer, thread, failure);
        return;
    }
    space->cache = alloc_zeroed(sizeof *space->cache);
    space->cache->area = area;
    space->cache->space = space;
    space->cache->policy = tracer->policy;
    space->cache->only_unlogged = tracer->options.engine == ENGINE_STEP;
    space->cache->only_counts = tracer->options.only_counts;
    cache_reset(space->cache, ++tracer->caches);
    report_modules(tracer, thread);
}

struct cache *lifecycle_prepare(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    struct cache *cache = space->cache;
    array_each(other, &tracer->threads)
        if (((*other)->burst.forbids && (*other)->call.state != CALL_NONE) ||
            (cache && cache->occupant == *other))
            return NULL;
    if (!space->refuses_bursts && thread->burst.checked != tracer->restrictions + 1)
        check_restrictions(tracer, thread);
    if (space->must_measure)
        check_room(tracer, thread);
    if (cache && cache->space_version != space->version && !area_is_intact(&cache->area, space))
        give_up(tracer, thread, "the program has changed the burst engine's memory");
    if (space->refuses_bursts || space->is_cramped) {
        lifecycle_detach(tracer, thread);
        return NULL;
    }
    if (!cache)
        open_cache(tracer, thread);
    cache = space->cache;
    if (cache && (cache_is_full(cache) || cache->rules_version != tracer->policy->rules_version)) {
        announce_end(tracer, cache);
        cache_reset(cache, ++tracer->caches);
    }
    if (cache) {
        cache->pid = thread->process->pid;
        invalidation_review(cache, tracer->policy, thread_is_alone(thread));
    }
    return cache;
}

/* The area would be locked in memory too, or could not be taken out afterwards. */
static bool must_precede(unsigned number, uint64_t argument)
{
    return number == SYS_seccomp || number == SYS_mlockall ||
           (number == SYS_prctl &&
            (argument == PR_SET_SECCOMP || argument == PR_SET_SYSCALL_USER_DISPATCH));
}

bool lifecycle_before_call(struct tracer *tracer, struct thread *thread, unsigned number)
{
    thread->burst.forbids =
        thread->burst.needs_room || must_precede(number, (uint32_t)thread->tracee.regs.gr[2]);
    return !thread->burst.forbids || lifecycle_detach(tracer, thread);
}

bool lifecycle_wants_retry(struct thread *thread)
{
    const struct event_syscall *call = &thread->call.event;
    bool has_failed =
        call->number == SYS_brk ? (uint64_t)call->result < call->args[0] : call->result == -ENOMEM;
    thread->burst.needs_room = has_failed && thread->call.row->traits & S390_CALL_MAPS &&
                               !thread->burst.needs_room && thread->process->space->cache &&
                               area_is_limited(thread->tracee.tid);
    return thread->burst.needs_room;
}

void lifecycle_after_call(struct tracer *tracer, struct thread *thread)
{
    const struct event_syscall *call = &thread->call.event;
    struct cache *cache = thread->process->space->cache;
    thread->burst.forbids = false;
    thread->process->space->must_measure |= (thread->call.row->traits & S390_CALL_MAPS) != 0;
    tracer->restrictions += (thread->call.row->traits & S390_CALL_RESTRICTS) != 0;
    if (call->number == SYS_prctl && call->args[0] == PR_SET_SYSCALL_USER_DISPATCH && !call->result)
        give_up(tracer, thread, "the program intercepts its own system calls");
    guard_note_call(thread);
    if (cache)
        invalidation_after_call(cache, thread, descriptors_written(tracer, thread));
}
