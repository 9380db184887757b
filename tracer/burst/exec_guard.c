#include "tracer/burst/exec_guard.h"

#include <assert.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "base/clock.h"
#include "tracer/burst/area.h"
#include "tracer/burst/cache_state.h"
#include "tracer/burst/exec_guard_rules.h"
#include "tracer/burst/runtime.h"
#include "tracer/process/remote.h"
#include "tracer/process/rseq.h"

/* The wait is this many times what an exec guard costs, and doubles with each that does not last.
 */
enum { LEAST_WAIT = 10, WAIT_FOR_COST = 10, MOST_DOUBLINGS = 3 };

static bool is_in(const struct thread *thread, const struct space *space)
{
    return thread->process && thread->process->space == space;
}

static bool is_wanted(const struct tracer *tracer)
{
    return tracer->mode == MODE_TRACE && tracer->options.skipped != SKIPPED_COPIED &&
           !tracer->policy->inspects_events && !tracer->policy->has_debugger;
}

static int64_t wait_of(const struct exec_guard *guard)
{
    return LEAST_WAIT + WAIT_FOR_COST * guard->cost;
}

static void begin_wait(struct exec_guard *guard, bool is_longer)
{
    guard->doublings = is_longer ? guard->doublings + (guard->doublings < MOST_DOUBLINGS) : 0;
    guard->idle_since = clock_milliseconds();
}

bool guard_is_due(const struct tracer *tracer, const struct space *space)
{
    const struct exec_guard *guard = &space->guard;
    return space->cache && space->cache->has_unlogged && !space->refuses_bursts &&
           !space->is_cramped && !guard->is_refused && !guard->readers.count && is_wanted(tracer) &&
           (tracer->options.skipped == SKIPPED_NATIVE ||
            clock_milliseconds() - guard->idle_since >= wait_of(guard) << guard->doublings);
}

/* The vDSO may be behind the guard, so the call is made from the area. */
static bool protect(struct tracer *tracer, struct thread *thread, const struct guarded_range *range,
                    unsigned more)
{
    uint64_t svc = thread->process->space->cache->area.address + runtime_offset(runtime_call);
    struct remote_call call = {
        SYS_mprotect, {range->start, range->end - range->start, range->protection | more}, 0};
    return remote_call_at(tracer, thread, svc, &call) && !call.result;
}

/* If the thread ends meanwhile, another goes on with it. */
static void take_down(struct tracer *tracer, struct thread *thread)
{
    struct exec_guard *guard = &thread->process->space->guard;
    bool has_lasted = clock_milliseconds() - guard->idle_since >= wait_of(guard);
    if (thread->interlude ==
        INTERLUDE_FREE) /* the calls would make the kernel forget a critical section */
        rseq_preempt_free(thread);
    for (; guard->standing; guard->standing--) {
        protect(tracer, thread, &guard->ranges.items[guard->standing - 1], PROT_EXEC);
        if (thread->state != THREAD_STOPPED)
            return;
    }
    guard->is_up = guard->is_falling = false;
    space_forget_code(thread->process->space);
    begin_wait(guard, !has_lasted);
}

static void put_up(struct tracer *tracer, struct thread *thread)
{
    struct exec_guard *guard = &thread->process->space->guard;
    uint64_t area = thread->process->space->cache->area.address;
    int64_t start = clock_milliseconds();
    /* This changes nothing, but fails under a policy that would forbid taking the guard down. */
    guard->is_refused = !protect(
        tracer, thread, &(struct guarded_range){area, area + AREA_SIZE, PROT_READ | PROT_WRITE},
        PROT_EXEC);
    if (guard->is_refused)
        return;
    assert(!guard->standing && !thread->burst.active);
    guard->is_up = true;
    for (bool is_done = true; is_done && guard->standing < guard->ranges.count;) {
        is_done = protect(tracer, thread, &guard->ranges.items[guard->standing++], 0);
        guard->is_falling = guard->is_refused = !is_done;
    }
    guard->idle_since = clock_milliseconds();
    guard->cost = 2 * (guard->idle_since - start);
}

static bool can_go_on(const struct exec_guard *guard, const struct thread *thread)
{
    return !thread->at_breakpoint && !thread->is_inspected && !thread->burst.must_step &&
           !guard_covers(guard, thread->tracee.regs.pc) && guard_can_stop(thread);
}

static bool is_prepared(const struct tracer *tracer, const struct exec_guard *guard,
                        struct thread *thread)
{
    if (thread->state == THREAD_EXITING)
        return true;
    if (!guard_is_permitted(tracer, thread))
        return false;
    if (thread->state == THREAD_RUNNING)
        return thread->is_selected && thread->call.state == CALL_INSIDE &&
               guard_allows_call(thread);
    return thread->is_selected && thread->state != THREAD_STEPPING && can_go_on(guard, thread);
}

bool guard_try(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    struct exec_guard *guard = &space->guard;
    if (guard->is_up)
        return true;
    if (guard->has_shown || !guard->idle_since)
        guard->idle_since = clock_milliseconds();
    guard->has_shown = false;
    if (thread->burst.must_step || !guard_is_due(tracer, space) ||
        thread_shows(tracer, thread, thread->tracee.regs.pc))
        return false;
    guard_plan(guard, tracer->policy, thread->process);
    bool is_possible = space->users == 1 && area_is_intact(&space->cache->area, space);
    array_each(each, &tracer->threads)
        is_possible = is_possible && (!is_in(*each, space) || is_prepared(tracer, guard, *each));
    if (is_possible && guard_is_possible(thread)) {
        put_up(tracer, thread);
        return true;
    }
    begin_wait(guard, true);
    return false;
}

/* One that is inside a system call will stop at its end. */
static bool may_meet_guard(const struct thread *thread, const struct space *space)
{
    return is_in(thread, space) && thread->state == THREAD_RUNNING &&
           thread->call.state != CALL_INSIDE;
}

bool guard_hold(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    struct exec_guard *guard = &space->guard;
    if (!guard->is_up || thread->call.state == CALL_INSIDE)
        return false;
    if (!guard->is_falling && is_wanted(tracer) && !thread->process->is_untraced &&
        guard->rules_version == tracer->policy->rules_version &&
        guard->points_version == tracer->policy->points_version && can_go_on(guard, thread))
        return false;
    array_each(other, &tracer->threads)
        if (!guard->is_falling && may_meet_guard(*other, space) && thread_runs_free(*other))
            tracee_interrupt(&(*other)->tracee);
    guard->is_falling = true;
    thread->state = THREAD_AWAITS_GUARD;
    return true;
}

/* Under EX, or at the end of a page, the kernel does not give the address that was refused. */
bool guard_intercept(struct thread *thread, const siginfo_t *info)
{
    bool is_taken = thread->process->space->guard.is_up && info->si_signo == SIGSEGV &&
                    info->si_code == SEGV_ACCERR;
    thread->burst.must_step |= is_taken;
    return is_taken;
}

bool guard_take_back(struct tracer *tracer, struct thread *thread)
{
    const struct exec_guard *guard = &thread->process->space->guard;
    /* The interrupt for taking the guard down may still be pending, and would cut a long transfer
     * short. */
    if (!guard->is_up || (!guard->is_falling && guard_allows_call(thread)))
        return false;
    thread->call.is_open = false;
    thread->burst.must_step = true;
    remote_take_back(tracer, thread);
    return true;
}

static bool can_advance(const struct tracer *tracer, const struct thread *thread)
{
    if (thread->state != THREAD_AWAITS_GUARD)
        return false;
    array_each(other, &tracer->threads)
        if (thread->process->space->guard.is_up && may_meet_guard(*other, thread->process->space))
            return false;
    return true;
}

struct thread *guard_advance(struct tracer *tracer)
{
    array_each(each, &tracer->threads) {
        struct thread *thread = *each;
        if (tracer->pushed_tid || !can_advance(tracer, thread))
            continue;
        thread->state = THREAD_STOPPED;
        if (thread->process->space->guard.is_up)
            take_down(tracer, thread);
        return thread;
    }
    return NULL;
}
