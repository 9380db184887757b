#include "tracer/schedule/all_stop.h"

#include <unistd.h>

#include "tracer/process/inspect.h"
#include "tracer/process/report.h"
#include "tracer/process/report_crash.h"
#include "tracer/process/report_modules.h"
#include "tracer/process/signals.h"
#include "tracer/ptrace/interrupts.h"
#include "tracer/ptrace/procfs.h"

/* A thread in vfork, or in a wait that nothing interrupts, may never stop. */
enum { MOST_TICKS = 100 };

struct stopped_thread {
    struct live_context held;
    struct s390_regs shown; /* as the debugger was given them */
    uint64_t true_pc;       /* it is shown the instruction that has faulted, not the next */
};

bool all_stop_hold(struct tracer *tracer, struct thread *thread)
{
    if (!all_stop_is_due(tracer) || thread->process->is_untraced)
        return false;
    thread->state = THREAD_HELD;
    return tracer->is_stopping_all = true;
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

bool all_stop_intercept(struct tracer *tracer, struct thread *thread, const siginfo_t *info)
{
    bool has_debugger = tracer->policy->has_debugger;
    if (!(has_debugger || report_wants_all_stacks(thread, info)) || tracer->mode == MODE_RELEASE)
        return false;
    /* The terminal has sent it to t390 too, for which it was meant. */
    if (has_debugger && info->si_signo == SIGINT && info->si_code == SI_KERNEL &&
        tracer->is_parent && getpgid(thread->process->pid) == getpgrp())
        return true;
    if (thread->signals.fatal.si_signo || thread->process->is_untraced ||
        !is_fatal(thread, info->si_signo))
        return false;
    thread->signals.fatal = *info;
    tracer->policy->must_stop_all = tracer->is_stopping_all = true;
    thread->state = THREAD_HELD;
    return true;
}

static bool is_stopped(const struct thread *thread)
{
    return thread->state == THREAD_HELD || thread->state == THREAD_READY ||
           thread->state == THREAD_LISTENING;
}

bool all_stop_stop_others(struct tracer *tracer)
{
    bool is_still = true;
    array_each(each, &tracer->threads) {
        struct thread *thread = *each;
        if ((thread->state != THREAD_RUNNING && thread->state != THREAD_STEPPING) ||
            (thread->process && thread->process->is_untraced))
            continue;
        if (!thread->awaits_all_stop && !tracer->pushed_tid)
            tracee_interrupt(&thread->tracee);
        thread->awaits_all_stop |= !tracer->pushed_tid;
        is_still = false;
    }
    return !tracer->pushed_tid && (is_still || tracer->all_stop_ticks > MOST_TICKS);
}

static int by_ordinal(const void *left, const void *right)
{
    return (int)((*(struct thread *const *)left)->ordinal -
                 (*(struct thread *const *)right)->ordinal);
}

static void find_dying(struct all_stop *all_stop, struct thread_context *ctx,
                       const struct thread *thread)
{
    if (all_stop->dying || !thread->signals.fatal.si_signo)
        return;
    all_stop->dying = ctx;
    all_stop->signal = signals_describe(&thread->signals.fatal, ctx->regs->pc);
    ctx->regs->pc = event_failing_pc(&all_stop->signal, ctx->regs->pc);
}

static void describe(struct tracer *tracer, struct thread **threads, size_t count)
{
    struct thread_context *contexts = alloc_zeroed(count * sizeof *contexts);
    tracer->all_stop = (struct all_stop){contexts, count, .is_interrupted = tracer->is_interrupted};
    tracer->stopped = alloc_zeroed(count * sizeof *tracer->stopped);
    qsort(threads, count, sizeof(struct thread *), by_ordinal);
    for (size_t i = 0; i < count; i++) {
        struct stopped_thread *stopped = &tracer->stopped[i];
        stopped->held = (struct live_context){tracer, threads[i], false};
        contexts[i] = inspect_hold(&stopped->held);
        contexts[i].lacks_floats = threads[i]->state == THREAD_LISTENING; /* ptrace refuses it */
        contexts[i].is_in_kernel = contexts[i].lacks_floats || threads[i]->call.state != CALL_NONE;
        stopped->true_pc = contexts[i].regs->pc;
        find_dying(&tracer->all_stop, &contexts[i], threads[i]);
        stopped->shown = *contexts[i].regs;
    }
}

bool all_stop_begin(struct tracer *tracer)
{
    ARRAY(struct thread *) stopped = {0};
    array_each(thread, &tracer->threads) {
        if (!is_stopped(*thread) || (*thread)->process->is_untraced)
            continue;
        if ((*thread)->state == THREAD_READY) /* so that it hears of new rules */
            (*thread)->state = THREAD_HELD;
        (*thread)->process->space->is_stale = true;
        report_modules(tracer, *thread);
        array_add(&stopped, *thread);
    }
    report_flush(tracer);
    interrupts_set_ticking(false);
    if (stopped.count)
        describe(tracer, stopped.items, stopped.count);
    free(stopped.items);
    return stopped.count;
}

void all_stop_end(struct tracer *tracer)
{
    for (size_t i = 0; i < tracer->all_stop.count; i++) {
        const struct stopped_thread *stopped = &tracer->stopped[i];
        struct thread *thread = stopped->held.thread;
        thread_note_gap(thread, inspect_differ(&stopped->shown, &thread->tracee.regs));
        if (thread->tracee.regs.pc == stopped->shown.pc)
            thread->tracee.regs.pc = stopped->true_pc;
        else
            thread->is_inspected = thread->at_breakpoint = false;
    }
    free(tracer->all_stop.threads);
    free(tracer->stopped);
    tracer->all_stop = (struct all_stop){0};
    tracer->stopped = NULL;
    tracer->policy->must_stop_all = tracer->is_stopping_all = tracer->is_interrupted = false;
    tracer->all_stop_ticks = 0;
    array_each(thread, &tracer->threads)
        (*thread)->awaits_all_stop = false;
}
