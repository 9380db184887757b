#include "tracer/process/throttle.h"

#include "tracer/process/signals.h"

enum { LEAST_THROTTLE = 256, MOST_THROTTLE = 65536, FIRST_QUEUED_SIGNAL = 32 };

/* Whether it comes at a pace that tracing does not slow, and may be merged with its like. */
static bool is_from_outside(const struct thread *thread, const struct event_siginfo *info)
{
    return info->code == SI_TIMER ||
           (info->number < FIRST_QUEUED_SIGNAL && info->number != SIGTRAP &&
            !(tracee_signal_bit(info->number) & tracee_fault_signals()) &&
            info->sender != thread->process->pid && info->number != SIGCHLD);
}

/* Only instructions outside the handlers count. The thread is given as many as the handlers took.
 */
void throttle_count_progress(struct thread *thread, uint64_t count)
{
    struct signals *signals = &thread->signals;
    if (!signals->throttled || !signals->throttle_left)
        return;
    uint64_t mask = signals_program_mask(thread);
    signals->handler_blocks &= mask;
    /* A handler that was left by longjmp keeps its signal blocked, and must not count for ever. */
    if (!(signals->throttled & ~mask) ||
        (signals->handler_blocks && signals->handler_cost < MOST_THROTTLE)) {
        signals->handler_cost += count;
        if (signals->handler_cost > signals->throttle_left)
            signals->throttle_left =
                signals->handler_cost < MOST_THROTTLE ? signals->handler_cost : MOST_THROTTLE;
    } else if (signals->throttle_left > count) {
        signals->throttle_left -= count;
    } else {
        signals->throttle_left = signals->throttled = 0;
    }
}

static uint64_t recent_signals(const struct signals *signals)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < COUNT(signals->recent); i++)
        bits |= signals->recent[i].bit;
    return bits;
}

/* Timers are throttled together, since each alone could starve the thread. A count of 0 is for a
 * tick. */
static void throttle_all(struct signals *signals, uint64_t count)
{
    signals->throttled |= recent_signals(signals);
    signals->throttle_left = count;
    signals->throttle_saw_tick = false;
}

/* At the end of a handler. Skipped code is not counted, so it gets a tick if a timer is too fast.
 */
static void throttle_if_behind(struct tracer *tracer, struct thread *thread)
{
    struct signals *signals = &thread->signals;
    uint64_t bits = recent_signals(signals);
    bool is_shown = thread_shows(tracer, thread, thread->tracee.regs.pc);
    if (is_shown && signals->throttle_left)
        return;
    signals->throttle_left = signals->throttled = 0;
    if (tracee_has_pending(&thread->tracee, bits) || tracee_shares_pending(&thread->tracee, bits))
        throttle_all(signals, is_shown ? LEAST_THROTTLE : 0);
}

/* A thread that runs free is starving if the signal finds it where the last of its kind did. */
static void start_throttle(struct tracer *tracer, struct thread *thread)
{
    struct signals *signals = &thread->signals;
    uint64_t bit = tracee_signal_bit(signals->delivered.number);
    bool has_not_moved = false;
    for (size_t i = COUNT(signals->recent); i-- > 0;) {
        if (signals->recent[i].bit == bit)
            has_not_moved = signals->recent[i].pc == signals->delivered_at;
        if (i > 0)
            signals->recent[i] = signals->recent[i - 1];
    }
    signals->recent[0].bit = bit;
    signals->recent[0].pc = signals->delivered_at;
    if (thread_is_stepped(tracer, thread)) {
        /* With SA_NODEFER the handler uses up the rest, so each nested one must get longer. */
        bool is_nested = !(signals_program_mask(thread) & bit) && signals->last_throttle &&
                         thread->before.gr[15] < signals->last_sp;
        signals->throttle_left = is_nested && signals->last_throttle < MOST_THROTTLE
                                     ? 2 * signals->last_throttle
                                     : LEAST_THROTTLE;
        signals->handler_blocks = signals_program_mask(thread) & (signals->handler_blocks | bit);
        signals->last_throttle = signals->throttle_left;
        signals->handler_cost = 0;
        signals->throttled |= bit;
    } else if (has_not_moved) {
        throttle_all(signals, 0);
    }
    signals->last_sp = thread->before.gr[15];
}

/* It may have left by siglongjmp. */
static bool is_in_handler(struct thread *thread)
{
    return thread->tracee.regs.gr[15] <= thread->signals.handler_sp &&
           !(thread->signals.handler_blocks & ~signals_program_mask(thread));
}

void throttle_after_call(struct tracer *tracer, struct thread *thread, bool has_left_handler)
{
    struct signals *signals = &thread->signals;
    throttle_count_progress(thread, 1);
    /* The call may have stopped the timer, and the program then counts on silence. */
    if (!has_left_handler && signals->throttled && !is_in_handler(thread))
        signals->throttle_left = signals->throttled = 0;
    if (has_left_handler && signals->delivered.number &&
        is_from_outside(thread, &signals->delivered) && thread_is_traced(tracer, thread))
        throttle_if_behind(tracer, thread);
    if (has_left_handler)
        signals->handler_sp = 0;
}

void throttle_after_delivery(struct tracer *tracer, struct thread *thread,
                             enum signal_outcome outcome)
{
    bool is_outside = is_from_outside(thread, &thread->signals.delivered);
    if (outcome == SIGNAL_HANDLED) {
        thread->signals.handler_sp = thread->tracee.regs.gr[15];
        thread->signals.handler_blocks = is_outside ? thread->signals.handler_blocks : 0;
    }
    if (outcome <= SIGNAL_IGNORED && is_outside)
        start_throttle(tracer, thread);
}

bool throttle_awaits_tick(const struct thread *thread)
{
    return thread->signals.throttled && !thread->signals.throttle_left;
}

/* It takes two ticks, because the thread may have been resumed just before the first. */
void throttle_tick(struct tracer *tracer)
{
    array_each(thread, &tracer->threads) {
        struct signals *signals = &(*thread)->signals;
        if (!throttle_awaits_tick(*thread) || !thread_is_away(*thread))
            continue;
        signals->throttle_saw_tick = !signals->throttle_saw_tick;
        if (signals->throttle_saw_tick)
            continue;
        signals->throttled = 0;
        if (thread_runs_free(*thread) || (*thread)->burst.active)
            tracee_interrupt(&(*thread)->tracee);
    }
}
