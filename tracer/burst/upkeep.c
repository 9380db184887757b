#include "tracer/burst/upkeep.h"

#include <sys/prctl.h>
#include <sys/syscall.h>

#include "tracer/burst/burst.h"
#include "tracer/burst/fence_rules.h"
#include "tracer/burst/source.h"
#include "tracer/report.h"

static void announce_end(struct tracer *tracer, const struct cache *cache)
{
    report_plain(tracer,
                 &(struct event){.type = EVENT_BURST, .burst = {cache->id, .is_last = true}});
}

void burst_forget(struct tracer *tracer, struct space *space)
{
    if (!space->cache)
        return;
    announce_end(tracer, space->cache);
    cache_free(space->cache);
    space->cache = NULL;
}

bool burst_must_detach(const struct thread *thread)
{
    const struct cache *cache = thread->process->space->cache;
    return cache && !cache->occupant &&
           (!thread->process->is_foreign || thread->process->space->users == 1);
}

bool burst_detach(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    if (!burst_must_detach(thread))
        return true;
    if (!area_detach(&space->cache->area, tracer, thread))
        return false;
    burst_forget(tracer, space);
    return true;
}

static void give_up(struct tracer *tracer, struct thread *thread, const char *reason)
{
    thread->process->space->refuses_bursts = true;
    if (tracer->has_given_up_bursts)
        return;
    SCOPED char *message = alloc_printf("stepping, which is much slower: %s", reason);
    tracer->has_given_up_bursts = true;
    report_notice(tracer, message);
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
    space->cache->director = tracer->director;
    space->cache->only_quiet = tracer->options.engine == ENGINE_STEP;
    cache_reset(space->cache, ++tracer->caches);
    report_modules(tracer, thread);
}

struct cache *upkeep_prepare(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    struct cache *cache = space->cache;
    const char *obstacle = NULL;
    array_each(other, &tracer->threads)
        if (((*other)->burst.forbids && (*other)->call.state != CALL_NONE) ||
            (cache && cache->occupant == *other))
            return NULL;
    if (thread->burst.checked != tracer->restrictions + 1)
        obstacle = area_obstacle(tracer, thread);
    thread->burst.checked = tracer->restrictions + 1;
    if (cache && cache->space_version != space->version && !area_is_intact(&cache->area, space))
        obstacle = "the program has changed the burst engine's memory";
    if (obstacle)
        give_up(tracer, thread, obstacle);
    if (space->refuses_bursts) {
        burst_detach(tracer, thread);
        return NULL;
    }
    if (!cache)
        open_cache(tracer, thread);
    cache = space->cache;
    if (cache &&
        (cache_is_full(cache) || cache->rules_version != tracer->director->rules_version)) {
        announce_end(tracer, cache);
        cache_reset(cache, ++tracer->caches);
    }
    if (cache) {
        cache->pid = thread->process->pid;
        source_review(cache, tracer->director);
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

bool burst_before_call(struct tracer *tracer, struct thread *thread, unsigned number)
{
    thread->burst.forbids = must_precede(number, (uint32_t)thread->tracee.regs.gr[2]);
    return !thread->burst.forbids || burst_detach(tracer, thread);
}

void burst_after_call(struct tracer *tracer, struct thread *thread)
{
    const struct event_syscall *call = &thread->call.event;
    struct cache *cache = thread->process->space->cache;
    thread->burst.forbids = false;
    tracer->full_bursts /= 2;
    tracer->restrictions += (thread->call.row->traits & S390_CALL_RESTRICTS) != 0;
    if (call->number == SYS_prctl && call->args[0] == PR_SET_SYSCALL_USER_DISPATCH && !call->result)
        give_up(tracer, thread, "the program intercepts its own system calls");
    fence_note_call(thread);
    if (cache)
        source_after_call(cache, thread);
}
