#include "tracer/burst/fence.h"

#include <sys/mman.h>
#include <sys/syscall.h>

#include "base/clock.h"
#include "tracer/burst/cache.h"
#include "tracer/burst/fence_rules.h"
#include "tracer/burst/runtime.h"
#include "tracer/remote.h"
#include "tracer/rseq.h"
#include "tracer/stops.h"

/* The wait is this many times what a fence costs, and doubles with each that does not last. */
enum { LEAST_WAIT = 10, WAIT_FOR_COST = 10, MOST_DOUBLINGS = 3 };

static bool is_in(const struct thread *thread, const struct space *space)
{
    return thread->process && thread->process->space == space;
}

static bool is_wanted(const struct tracer *tracer)
{
    return tracer->pace == PACE_TRACE && tracer->options.skipped != SKIPPED_COPIED &&
           !tracer->director->is_curious && !tracer->director->halted;
}

static int64_t wait_of(const struct fence *fence)
{
    return LEAST_WAIT + WAIT_FOR_COST * fence->cost;
}

static void begin_wait(struct fence *fence, bool is_longer)
{
    fence->doublings = is_longer ? fence->doublings + (fence->doublings < MOST_DOUBLINGS) : 0;
    fence->idle_since = clock_milliseconds();
}

bool fence_is_due(const struct tracer *tracer, const struct space *space)
{
    const struct fence *fence = &space->fence;
    return space->cache && space->cache->has_quiet && !space->refuses_bursts &&
           !space->is_cramped && !fence->is_refused && !fence->readers.count && is_wanted(tracer) &&
           (tracer->options.skipped == SKIPPED_NATIVE ||
            clock_milliseconds() - fence->idle_since >= wait_of(fence) << fence->doublings);
}

/* The vDSO may be behind the fence, so the call is made from the area. */
static bool protect(struct tracer *tracer, struct thread *thread, const struct panel *panel,
                    unsigned more)
{
    uint64_t svc = thread->process->space->cache->area.address + runtime_offset(runtime_call);
    struct remote_call call = {
        SYS_mprotect, {panel->start, panel->end - panel->start, panel->protection | more}, 0};
    return remote_call_at(tracer, thread, svc, &call) && !call.result;
}

/* If the thread ends meanwhile, another goes on with it. */
static void take_down(struct tracer *tracer, struct thread *thread)
{
    struct fence *fence = &thread->process->space->fence;
    bool has_lasted = clock_milliseconds() - fence->idle_since >= wait_of(fence);
    if (thread->has_run_free) /* the calls would make the kernel forget a critical section */
        rseq_preempt_free(thread);
    for (; fence->standing; fence->standing--) {
        protect(tracer, thread, &fence->panels.items[fence->standing - 1], PROT_EXEC);
        if (thread->state != THREAD_STOPPED)
            return;
    }
    fence->is_up = fence->is_falling = false;
    space_forget_code(thread->process->space);
    begin_wait(fence, !has_lasted);
}

static void put_up(struct tracer *tracer, struct thread *thread)
{
    struct fence *fence = &thread->process->space->fence;
    uint64_t area = thread->process->space->cache->area.address;
    int64_t start = clock_milliseconds();
    /* This changes nothing, but fails under a policy that would forbid taking the fence down. */
    fence->is_refused = !protect(
        tracer, thread, &(struct panel){area, area + AREA_SIZE, PROT_READ | PROT_WRITE}, PROT_EXEC);
    if (fence->is_refused)
        return;
    fence->is_up = true;
    for (bool is_done = true; is_done && fence->standing < fence->panels.count;) {
        is_done = protect(tracer, thread, &fence->panels.items[fence->standing++], 0);
        fence->is_falling = fence->is_refused = !is_done;
    }
    fence->idle_since = clock_milliseconds();
    fence->cost = 2 * (fence->idle_since - start);
}

static bool can_go_on(const struct fence *fence, const struct thread *thread)
{
    return !thread->at_breakpoint && !thread->is_visited && !thread->burst.must_step &&
           !fence_covers(fence, thread->tracee.regs.pc) && fence_can_stop(thread);
}

static bool is_prepared(const struct tracer *tracer, const struct fence *fence,
                        struct thread *thread)
{
    if (thread->state == THREAD_EXITING)
        return true;
    if (!fence_is_permitted(tracer, thread))
        return false;
    if (thread->state == THREAD_RUNNING)
        return thread->is_selected && thread->call.state == CALL_INSIDE &&
               fence_allows_call(thread);
    return thread->is_selected && thread->state != THREAD_STEPPING && can_go_on(fence, thread);
}

bool fence_try(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    struct fence *fence = &space->fence;
    if (fence->is_up)
        return true;
    if (fence->has_shown || !fence->idle_since)
        fence->idle_since = clock_milliseconds();
    fence->has_shown = false;
    if (thread->burst.must_step || !fence_is_due(tracer, space) ||
        thread_shows(tracer, thread, thread->tracee.regs.pc))
        return false;
    fence_plan(fence, tracer->director, thread->process);
    bool is_possible = space->users == 1 && area_is_intact(&space->cache->area, space);
    array_each(each, &tracer->threads)
        is_possible = is_possible && (!is_in(*each, space) || is_prepared(tracer, fence, *each));
    if (is_possible && fence_is_possible(thread)) {
        put_up(tracer, thread);
        return true;
    }
    begin_wait(fence, true);
    return false;
}

/* One that is inside a system call will stop at its end. */
static bool may_meet_fence(const struct thread *thread, const struct space *space)
{
    return is_in(thread, space) && thread->state == THREAD_RUNNING &&
           thread->call.state != CALL_INSIDE;
}

bool fence_hold(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    struct fence *fence = &space->fence;
    if (!fence->is_up || thread->call.state == CALL_INSIDE)
        return false;
    if (!fence->is_falling && is_wanted(tracer) && !thread->process->is_foreign &&
        fence->rules_version == tracer->director->rules_version &&
        fence->points_version == tracer->director->points_version && can_go_on(fence, thread))
        return false;
    array_each(other, &tracer->threads)
        if (!fence->is_falling && may_meet_fence(*other, space) && thread_runs_free(*other))
            tracee_interrupt(&(*other)->tracee);
    fence->is_falling = true;
    thread->state = THREAD_FENCED;
    return true;
}

/* Under EX, or at the end of a page, the kernel does not give the address that was refused. */
bool fence_intercept(struct thread *thread, const siginfo_t *info)
{
    bool is_taken = thread->process->space->fence.is_up && info->si_signo == SIGSEGV &&
                    info->si_code == SEGV_ACCERR;
    thread->burst.must_step |= is_taken;
    return is_taken;
}

bool fence_take_back(struct tracer *tracer, struct thread *thread)
{
    const struct fence *fence = &thread->process->space->fence;
    /* The interrupt of a fall may still be pending, and would cut a long transfer short. */
    if (!fence->is_up || (!fence->is_falling && fence_allows_call(thread)))
        return false;
    thread->call.is_open = false;
    thread->burst.must_step = true;
    remote_take_back(tracer, thread);
    return true;
}

static bool can_advance(const struct tracer *tracer, const struct thread *thread)
{
    if (thread->state != THREAD_FENCED)
        return false;
    array_each(other, &tracer->threads)
        if (thread->process->space->fence.is_up && may_meet_fence(*other, thread->process->space))
            return false;
    return true;
}

bool fence_advance(struct tracer *tracer)
{
    array_each(each, &tracer->threads) {
        struct thread *thread = *each;
        if (tracer->pushed_tid || !can_advance(tracer, thread))
            continue;
        thread->state = THREAD_STOPPED;
        if (thread->process->space->fence.is_up)
            take_down(tracer, thread);
        if (thread->state == THREAD_STOPPED)
            stops_proceed(tracer, thread);
        return true;
    }
    return false;
}
