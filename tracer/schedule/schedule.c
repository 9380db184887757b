#include "tracer/schedule/schedule.h"

#include <assert.h>
#include <errno.h>
#include <sys/wait.h>

#include "tracer/burst/burst.h"
#include "tracer/burst/calls.h"
#include "tracer/burst/exec_guard.h"
#include "tracer/process/capture.h"
#include "tracer/process/release.h"
#include "tracer/process/report.h"
#include "tracer/process/report_crash.h"
#include "tracer/process/report_modules.h"
#include "tracer/process/rseq.h"
#include "tracer/process/run_mode.h"
#include "tracer/process/throttle.h"
#include "tracer/ptrace/interrupts.h"
#include "tracer/ptrace/kernel.h"
#include "tracer/ptrace/procfs.h"
#include "tracer/schedule/all_stop.h"
#include "tracer/schedule/attach.h"
#include "tracer/schedule/delivery.h"
#include "tracer/schedule/stops.h"
#include "tracer/schedule/threads.h"
#include "tracer/step/step.h"
#include "tracer/step/syscall.h"
#include "tracer/step/transaction.h"

/* Long enough for a listing to be read, and short enough for a spin lock. */
enum { TURN_LENGTH = 64 };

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

static bool must_wait_for_exec(const struct tracer *tracer, const struct thread *thread)
{
    for (size_t i = 0; kernel_locks_proc_during_exec() && i < tracer->threads.count; i++) {
        const struct thread *other = tracer->threads.items[i];
        if (other->process == thread->process && other->call.state == CALL_INSIDE &&
            other->call.row && other->call.row->traits & S390_CALL_EXECS)
            return true;
    }
    return false;
}

static bool can_take_turn(const struct tracer *tracer, const struct thread *thread)
{
    return thread->state == THREAD_READY && !transaction_must_wait(tracer, thread) &&
           !must_wait_for_exec(tracer, thread) &&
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
    assert(!thread->step.active && !thread->burst.active);
    if (thread->interlude == INTERLUDE_FREE)
        rseq_preempt_free(thread);
    else if (thread->interlude == INTERLUDE_PREEMPTED)
        rseq_preempt(thread);
    thread->interlude = INTERLUDE_NONE;
    if (tracer->mode == MODE_TRACE) {
        report_modules(tracer, thread);
        run_mode_follow(tracer);
        capture_thread(tracer, thread);
    }
    bool is_leaving = (release_is_due(tracer, thread) && !transaction_is_open(thread)) ||
                      process_failure(thread->process);
    if (!is_leaving && (transaction_needs_steps(thread) ||
                        (!guard_try(tracer, thread) && !burst_begin(tracer, thread))))
        step_begin(tracer, thread);
    if (thread->state == THREAD_STOPPED)
        stops_proceed(tracer, thread);
}

static bool needs_ticks(const struct tracer *tracer)
{
    bool is_guarded = true; /* each tick costs QEMU its caches */
    array_each(thread, &tracer->threads) {
        if (throttle_awaits_tick(*thread) || (*thread)->transaction.state.depth)
            return true;
        is_guarded &= (*thread)->process && (*thread)->process->space &&
                      (*thread)->process->space->guard.is_up;
    }
    return tracer->mode == MODE_TRACE && (!is_guarded || tracer->has_news);
}

static void tick(struct tracer *tracer)
{
    struct thread *thread = tracer->turn;
    uint64_t counted = thread ? thread->burst.count : 0;
    tracer->all_stop_ticks += all_stop_is_due(tracer);
    throttle_tick(tracer);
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
            thread->interlude = INTERLUDE_PREEMPTED;
            tracer->turn = NULL;
        }
    }
}

/* Forgets the threads for which waitpid will never report anything more. */
static void drop_leftovers(struct tracer *tracer)
{
    bool has_parents = false;
    array_each(thread, &tracer->threads)
        has_parents |= (*thread)->state != THREAD_UNBORN;
    for (size_t i = tracer->threads.count; i-- > 0;) {
        struct thread *thread = tracer->threads.items[i];
        if (!has_parents) /* its parent was killed before it could report the birth */
            ptrace(PTRACE_DETACH, thread->tracee.tid, 0, 0);
        if (!has_parents || (thread->state == THREAD_EXITING && tracer->mode == MODE_RELEASE))
            threads_forget(tracer, thread);
    }
}

/* A program that runs free may have loaded libraries that the trace policy has not heard of. */
static void serve_control(struct tracer *tracer)
{
    array_each(thread, &tracer->threads) {
        if (thread_runs_free(*thread) && (*thread)->process->space) {
            (*thread)->process->space->is_stale = true;
            report_modules(tracer, *thread);
        }
    }
    interrupts_set_ticking(false); /* a tick would start its timeouts again */
    tracer->policy->serve_control(tracer->policy->context);
    interrupts_set_ticking(needs_ticks(tracer));
}

static bool is_asked_to_end(const struct tracer *tracer)
{
    return interrupts_want_end(tracer->is_parent && !tracer->root_has_ended) &&
           !tracer->must_release;
}

static void let_go(struct tracer *tracer)
{
    array_each(thread, &tracer->threads) {
        if ((*thread)->burst.in_program_call)
            calls_hand_over_running(tracer, *thread);
        if ((*thread)->process)
            syscall_abandon(tracer, *thread);
    }
    tracer->must_release = true;
}

static void attend_to_interrupts(struct tracer *tracer)
{
    if (interrupts_take_tick())
        tick(tracer);
    if (interrupts_take_break())
        tracer->policy->must_stop_all = tracer->is_interrupted = true;
    if (interrupts_take_call() && tracer->policy->serve_control)
        serve_control(tracer);
    if (is_asked_to_end(tracer)) {
        /* A user who ends the trace is first shown where each thread is. */
        if (tracer->policy->has_debugger || tracer->is_seizing || interrupts_is_orphan() ||
            tracer->mode == MODE_RELEASE)
            let_go(tracer);
        else
            tracer->policy->must_stop_all = true;
    }
    run_mode_follow(tracer);
}

static bool has_work(const struct tracer *tracer)
{
    return tracer->threads.count || tracer->is_seizing ||
           (tracer->is_parent && !tracer->root_has_ended && !interrupts_is_orphan());
}

static struct thread *first_held(const struct tracer *tracer)
{
    array_each(thread, &tracer->threads)
        if ((*thread)->state == THREAD_HELD)
            return *thread;
    return NULL;
}

static void resume_held(struct tracer *tracer)
{
    all_stop_end(tracer);
    run_mode_follow(tracer);
    for (struct thread *thread; !all_stop_is_due(tracer) && (thread = first_held(tracer));) {
        thread->state = THREAD_STOPPED;
        if (thread->signals.fatal.si_signo)
            delivery_begin(tracer, thread, &thread->signals.fatal);
        thread->signals.fatal.si_signo = 0;
        if (thread->state == THREAD_STOPPED)
            stops_proceed(tracer, thread);
    }
}

/* The thread that is about to be given a signal which ends this process; or NULL. */
static const struct thread *dying_thread(const struct tracer *tracer, int32_t pid)
{
    array_each(thread, &tracer->threads)
        if ((*thread)->signals.fatal.si_signo && (*thread)->process->pid == pid)
            return *thread;
    return NULL;
}

/* With no debugger, all threads stop only to have their stacks reported. */
static void report_stacks(struct tracer *tracer)
{
    bool is_ending = is_asked_to_end(tracer);
    for (size_t i = 0; i < tracer->all_stop.count; i++) {
        struct thread_context *ctx = &tracer->all_stop.threads[i];
        const struct thread *dying = dying_thread(tracer, ctx->pid);
        if (is_ending)
            report_stack(tracer, ctx, CRASH_NOTE_RELEASED_THREAD);
        else if (dying && dying->tracee.tid != ctx->tid)
            report_stack(tracer, ctx, CRASH_NOTE_OTHER_THREAD);
    }
    if (is_ending)
        let_go(tracer);
}

/* All threads have stopped that will. Returns whether the debugger is to have control. */
static bool serve_all_stop(struct tracer *tracer)
{
    bool has_threads = all_stop_begin(tracer);
    if (!tracer->policy->has_debugger)
        report_stacks(tracer);
    return has_threads && tracer->policy->has_debugger;
}

/* Returns whether a thread was waiting for that. */
static bool lower_guard(struct tracer *tracer)
{
    struct thread *thread = guard_advance(tracer);
    if (thread && thread->state == THREAD_STOPPED)
        stops_proceed(tracer, thread);
    return thread;
}

bool schedule_run(struct tracer *tracer)
{
    if (tracer->all_stop.count)
        resume_held(tracer);
    while (has_work(tracer)) {
        attend_to_interrupts(tracer);
        if (tracer->is_seizing) {
            for (bool is_blocked = !attach_advance(tracer); is_blocked;)
                is_blocked = wait_for_stop(tracer, WNOHANG);
            continue;
        }
        if (lower_guard(tracer))
            continue;
        bool is_waiting = all_stop_is_due(tracer) && !all_stop_stop_others(tracer);
        if (is_waiting)
            interrupts_set_ticking(true);
        else if (all_stop_is_due(tracer) && serve_all_stop(tracer))
            return true;
        else if (all_stop_is_due(tracer) || tracer->is_stopping_all)
            resume_held(tracer);
        if (is_waiting || tracer->pushed_tid ||
            (tracer->turn && tracer->turn->state == THREAD_STEPPING)) {
            wait_for_stop(tracer, 0);
            continue;
        }
        struct thread *thread = whose_turn(tracer);
        assert(!thread || thread->state == THREAD_READY);
        interrupts_set_ticking(needs_ticks(tracer));
        if (all_stop_is_due(tracer) || tracer->is_seizing)
            continue;
        if (thread)
            take_turn(tracer, thread);
        if (thread || lower_guard(tracer)) /* the choice of a turn has collected stops */
            continue;
        drop_leftovers(tracer);
        if (tracer->mode != MODE_TRACE)
            report_flush(tracer);
        if (has_work(tracer) && !poll_next(tracer))
            wait_for_stop(tracer, 0);
    }
    return false;
}
