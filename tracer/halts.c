#include "tracer/halts.h"

#include <unistd.h>

#include "tracer/interrupts.h"
#include "tracer/moments.h"
#include "tracer/procfs.h"
#include "tracer/report.h"
#include "tracer/signals.h"
#include "tracer/stops.h"

/* A thread in vfork, or in a wait that nothing interrupts, may never stop. */
enum { MOST_TICKS = 100 };

bool halts_hold(struct tracer *tracer, struct thread *thread)
{
    if (!halts_are_due(tracer) || thread->process->is_foreign)
        return false;
    thread->state = THREAD_HELD;
    return tracer->is_halting = true;
}

static bool is_fatal(const struct thread *thread, int signal)
{
    static const int harmless[] = {SIGCHLD, SIGCONT, SIGURG,  SIGWINCH,
                                   SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU};
    int32_t tid = thread->tracee.tid;
    if (signal == SIGTRAP && thread->process->sigtrap_reset)
        return false;
    for (size_t i = 0; i < COUNT(harmless); i++)
        if (signal == harmless[i])
            return false;
    return !((procfs_status(tid, "SigCgt", 16) | procfs_status(tid, "SigIgn", 16)) &
             tracee_signal_bit(signal));
}

bool halts_intercept(struct tracer *tracer, struct thread *thread, const siginfo_t *info)
{
    if (!tracer->director->halted || tracer->pace == PACE_RELEASE)
        return false;
    /* The terminal has sent it to t390 too, for which it was meant. */
    if (info->si_signo == SIGINT && info->si_code == SI_KERNEL && tracer->is_parent &&
        getpgid(thread->process->pid) == getpgrp())
        return true;
    if (thread->signals.fatal.si_signo || thread->process->is_foreign ||
        !is_fatal(thread, info->si_signo))
        return false;
    thread->signals.fatal = *info;
    tracer->director->must_halt = tracer->is_halting = true;
    thread->state = THREAD_HELD;
    return true;
}

static bool is_at_rest(const struct thread *thread)
{
    return thread->state == THREAD_HELD || thread->state == THREAD_READY ||
           thread->state == THREAD_LISTENING;
}

static bool stop_the_rest(struct tracer *tracer)
{
    bool is_still = true;
    array_each(each, &tracer->threads) {
        struct thread *thread = *each;
        if ((thread->state != THREAD_RUNNING && thread->state != THREAD_STEPPING) ||
            (thread->process && thread->process->is_foreign))
            continue;
        if (!thread->is_summoned && !tracer->pushed_tid)
            tracee_interrupt(&thread->tracee);
        thread->is_summoned |= !tracer->pushed_tid;
        is_still = false;
    }
    return !tracer->pushed_tid && (is_still || tracer->halt_ticks > MOST_TICKS);
}

static void call_director(struct tracer *tracer)
{
    ARRAY(struct thread *) resting = {0};
    array_each(thread, &tracer->threads) {
        if (!is_at_rest(*thread) || (*thread)->process->is_foreign)
            continue;
        if ((*thread)->state == THREAD_READY) /* so that it hears of new rules */
            (*thread)->state = THREAD_HELD;
        (*thread)->process->space->is_stale = true;
        report_modules(tracer, *thread);
        array_add(&resting, *thread);
    }
    report_flush(tracer);
    interrupts_set_ticking(false);
    if (resting.count)
        moments_halted(tracer, resting.items, resting.count);
    free(resting.items);
}

static struct thread *first_held(const struct tracer *tracer)
{
    array_each(thread, &tracer->threads)
        if ((*thread)->state == THREAD_HELD)
            return *thread;
    return NULL;
}

bool halts_advance(struct tracer *tracer)
{
    if (!halts_are_due(tracer) && !tracer->is_halting)
        return true;
    if (halts_are_due(tracer) && !stop_the_rest(tracer)) {
        interrupts_set_ticking(true);
        return false;
    }
    if (halts_are_due(tracer))
        call_director(tracer);
    tracer->director->must_halt = tracer->is_halting = tracer->is_interrupted = false;
    tracer->halt_ticks = 0;
    array_each(thread, &tracer->threads)
        (*thread)->is_summoned = false;
    stops_follow_pace(tracer);
    for (struct thread *thread; !halts_are_due(tracer) && (thread = first_held(tracer));) {
        thread->state = THREAD_STOPPED;
        if (thread->signals.fatal.si_signo)
            signals_deliver(tracer, thread, &thread->signals.fatal);
        thread->signals.fatal.si_signo = 0;
        if (thread->state == THREAD_STOPPED)
            stops_proceed(tracer, thread);
    }
    return true;
}
