#include "tracer/schedule.h"

#include <errno.h>
#include <sys/wait.h>

#include "base/run.h"
#include "tracer/attach.h"
#include "tracer/burst/burst.h"
#include "tracer/burst/calls.h"
#include "tracer/burst/fence.h"
#include "tracer/halts.h"
#include "tracer/interrupts.h"
#include "tracer/machine.h"
#include "tracer/procfs.h"
#include "tracer/release.h"
#include "tracer/report.h"
#include "tracer/rseq.h"
#include "tracer/step.h"
#include "tracer/stops.h"
#include "tracer/syscall.h"
#include "tracer/threads.h"
#include "tracer/transaction.h"

/* Long enough for a listing to be read, and short enough for a spin lock. */
enum { TURN_LENGTH = 64 };

bool schedule_init(struct tracer *tracer, const struct tracer_options *options,
                   struct director *director, struct error *error)
{
    *tracer = (struct tracer){.options = *options, .director = director, .pace = director->pace};
    tracer->ptrace_options = THREADS_PTRACE_OPTIONS;
    bool is_faithful = false;
    signal(SIGCHLD, SIG_DFL);
    if (options->method != STEP_BREAKPOINT && !machine_check_stepping(&is_faithful, error))
        return false;
    if (options->method == STEP_SINGLE && !is_faithful)
        return fail(error, "PTRACE_SINGLESTEP changes what programs do on this machine; leave out "
                           "--step, or give --step breakpoint");
    tracer->uses_single_step = is_faithful;
    return true;
}

/* Returns whether there was a status to handle. */
static bool wait_for_stop(struct tracer *tracer, int flags)
{
    int status = tracer->pushed_status;
    int32_t tid = tracer->pushed_tid;
    tracer->pushed_tid = 0;
    if (!tid)
        tid = waitpid(-1, &status, __WALL | WUNTRACED | flags);
    if (tid > 0) {
        stops_handle(tracer, tid, status);
    } else if (tid < 0 && errno == ECHILD && !tracer->is_seizing) {
        while (tracer->threads.count)
            threads_forget(tracer, tracer->threads.items[0]);
        tracer->root_has_ended = true;
    }
    return tid > 0;
}

/* waitpid favours the same threads each time, so those that run free are also asked in turn. */
static bool poll_next(struct tracer *tracer)
{
    if (tracer->threads.count < 3 || tracer->pushed_tid)
        return false;
    int32_t tid = tracer->threads.items[tracer->polls++ % tracer->threads.count]->tracee.tid;
    int status;
    if (waitpid(tid, &status, __WALL | WNOHANG) != tid)
        return false;
    stops_handle(tracer, tid, status);
    return true;
}

static bool can_take_turn(const struct tracer *tracer, const struct thread *thread)
{
    return thread->state == THREAD_READY && !transaction_must_wait(tracer, thread) &&
           (transaction_is_open(thread) || !release_must_wait(tracer, thread));
}

/* The ready thread that has waited longest. Each that is chosen goes to the back. */
static struct thread *next_ready(struct tracer *tracer)
{
    for (size_t i = 0; i < tracer->threads.count; i++) {
        struct thread *thread = tracer->threads.items[i];
        if (can_take_turn(tracer, thread)) {
            array_remove(&tracer->threads, i);
            array_add(&tracer->threads, thread);
            return thread;
        }
    }
    return NULL;
}

static struct thread *whose_turn(struct tracer *tracer)
{
    struct thread *thread = tracer->turn;
    if (thread && can_take_turn(tracer, thread) && (tracer->turn_left || rseq_is_critical(thread)))
        return thread;
    /* waitpid favours the same threads each time, so all stops are collected between turns. */
    for (size_t left = tracer->threads.count; left > 1 && wait_for_stop(tracer, WNOHANG); left--)
        continue;
    tracer->turn = next_ready(tracer);
    tracer->turn_left = TURN_LENGTH;
    return tracer->turn;
}

static void take_turn(struct tracer *tracer, struct thread *thread)
{
    thread->state = THREAD_STOPPED;
    tracer->turn_left -= tracer->turn_left > 0;
    if (thread->has_run_free)
        rseq_preempt_free(thread);
    else if (thread->rseq.was_preempted)
        rseq_preempt(thread);
    thread->has_run_free = thread->rseq.was_preempted = false;
    if (tracer->pace == PACE_TRACE) {
        report_modules(tracer, thread);
        stops_follow_pace(tracer);
    }
    bool is_leaving = (release_is_due(tracer, thread) && !transaction_is_open(thread)) ||
                      process_failure(thread->process);
    if (!is_leaving && (transaction_needs_steps(thread) ||
                        (!fence_try(tracer, thread) && !burst_begin(tracer, thread))))
        step_begin(tracer, thread);
    if (thread->state == THREAD_STOPPED)
        stops_proceed(tracer, thread);
}

static bool rests_until_tick(const struct thread *thread)
{
    return thread->signals.resting && !thread->signals.rest;
}

static bool needs_ticks(const struct tracer *tracer)
{
    bool is_fenced = true; /* each tick costs QEMU its caches */
    array_each(thread, &tracer->threads) {
        if (rests_until_tick(*thread) || (*thread)->transaction.state.depth)
            return true;
        is_fenced &= (*thread)->process && (*thread)->process->space &&
                     (*thread)->process->space->fence.is_up;
    }
    return tracer->pace == PACE_TRACE && (!is_fenced || tracer->has_news);
}

/* It takes two ticks, because the thread may have been resumed just before the first. */
static void end_rests(struct tracer *tracer)
{
    array_each(thread, &tracer->threads) {
        struct signals *signals = &(*thread)->signals;
        if (!rests_until_tick(*thread) || !thread_is_away(*thread))
            continue;
        signals->rest_saw_tick = !signals->rest_saw_tick;
        if (signals->rest_saw_tick)
            continue;
        signals->resting = 0;
        if (thread_runs_free(*thread) || (*thread)->burst.active)
            tracee_interrupt(&(*thread)->tracee);
    }
}

static void tick(struct tracer *tracer)
{
    struct thread *thread = tracer->turn;
    uint64_t counted = thread ? thread->burst.count : 0;
    tracer->halt_ticks += halts_are_due(tracer);
    end_rests(tracer);
    burst_hurry(tracer, true);
    report_flush(tracer);
    /* A page fault may be waiting for another thread of the program. */
    if (thread && thread->state == THREAD_STEPPING && !thread->burst.in_program_call &&
        thread->burst.count == counted && tracer->threads.count > 1) {
        char state = procfs_state(thread->tracee.tid);
        if (state == 'R' || state == 't')
            return;
        if (thread->burst.active && !thread->burst.is_interrupted) {
            thread->burst.is_interrupted = true; /* so that what it has done is reported first */
            tracee_interrupt(&thread->tracee);
        } else if (transaction_is_open(thread)) {
            thread->transaction.is_blocking = true;
            tracee_interrupt(&thread->tracee);
        } else {
            thread->rseq.was_preempted = true;
            tracer->turn = NULL;
        }
    }
}

/* Threads of which nothing more will be heard. */
static void drop_leftovers(struct tracer *tracer)
{
    bool has_parents = false;
    array_each(thread, &tracer->threads)
        has_parents |= (*thread)->state != THREAD_UNBORN;
    for (size_t i = tracer->threads.count; i-- > 0;) {
        struct thread *thread = tracer->threads.items[i];
        if (!has_parents) /* its parent was killed before it could report the birth */
            ptrace(PTRACE_DETACH, thread->tracee.tid, 0, 0);
        if (!has_parents || (thread->state == THREAD_EXITING && tracer->pace == PACE_RELEASE))
            threads_forget(tracer, thread);
    }
}

/* A program that runs free may have loaded libraries that the director has not heard of. */
static void attend_to_director(struct tracer *tracer)
{
    array_each(thread, &tracer->threads) {
        if (thread_runs_free(*thread) && (*thread)->process->space) {
            (*thread)->process->space->is_stale = true;
            report_modules(tracer, *thread);
        }
    }
    interrupts_set_ticking(false); /* a tick would start its timeouts again */
    tracer->director->attend(tracer->director->context);
    interrupts_set_ticking(needs_ticks(tracer));
}

static void attend_to_interrupts(struct tracer *tracer)
{
    if (interrupts_take_tick())
        tick(tracer);
    if (interrupts_take_break())
        tracer->director->must_halt = tracer->is_interrupted = true;
    if (interrupts_take_call() && tracer->director->attend)
        attend_to_director(tracer);
    if (interrupts_want_end(tracer->is_parent && !tracer->root_has_ended) &&
        !tracer->must_release) {
        array_each(thread, &tracer->threads) {
            if ((*thread)->burst.in_program_call)
                calls_hand_over_running(tracer, *thread);
            if ((*thread)->process)
                syscall_abandon(tracer, *thread);
        }
        tracer->must_release = true;
    }
    stops_follow_pace(tracer);
}

static bool has_work(const struct tracer *tracer)
{
    return tracer->threads.count || tracer->is_seizing ||
           (tracer->is_parent && !tracer->root_has_ended && !interrupts_is_orphan());
}

bool schedule_run(struct tracer *tracer, int *status, struct error *error)
{
    while (has_work(tracer)) {
        attend_to_interrupts(tracer);
        if (tracer->is_seizing) {
            for (bool is_blocked = !attach_advance(tracer); is_blocked;)
                is_blocked = wait_for_stop(tracer, WNOHANG);
            continue;
        }
        if (fence_advance(tracer))
            continue;
        if (!halts_advance(tracer) || tracer->pushed_tid ||
            (tracer->turn && tracer->turn->state == THREAD_STEPPING)) {
            wait_for_stop(tracer, 0);
            continue;
        }
        struct thread *thread = whose_turn(tracer);
        interrupts_set_ticking(needs_ticks(tracer));
        if (halts_are_due(tracer) || tracer->is_seizing)
            continue;
        if (thread)
            take_turn(tracer, thread);
        if (thread || fence_advance(tracer)) /* the choice of a turn has collected stops */
            continue;
        drop_leftovers(tracer);
        if (tracer->pace != PACE_TRACE)
            report_flush(tracer);
        if (has_work(tracer) && !poll_next(tracer))
            wait_for_stop(tracer, 0);
    }
    interrupts_end();
    report_flush(tracer);
    free(tracer->threads.items);
    for (size_t i = 0; i < S390_MAX_SPANS; i++)
        buffer_free(&tracer->data[i]);
    *status = run_exit_status(tracer->root_status);
    return !tracer->failed_pid ||
           fail(error, "the trace is incomplete, because process %d had to be let go early",
                tracer->failed_pid);
}
