#include "recording/open_calls.h"

/* Calls that are never seen to end must not pile up without bound. */
enum { MOST_CALLS = 1 << 18 };

/* Ends the calls that were made with a stack pointer below this one. */
static void unwind(struct open_calls *calls, uint64_t sp)
{
    while (calls->count && calls->items[calls->count - 1].sp < sp)
        calls->count--;
}

static void open_call(struct open_calls *calls, struct open_call call)
{
    if (calls->count < MOST_CALLS)
        array_add(calls, call);
}

void open_calls_follow_branch(struct open_calls *calls, const struct recorded_thread *thread,
                              const struct site *site, uint64_t number)
{
    uint64_t sp = recorded_stack_pointer(thread);
    unwind(calls, sp + site->is_call);
    const struct open_call *top = calls->count ? &calls->items[calls->count - 1] : NULL;
    if (site->is_call)
        open_call(calls,
                  (struct open_call){site->pc, sp, number, (uint8_t)s390_length(site->bytes[0])});
    else if (top && top->length && top->pc + top->length == thread->pc && top->sp == sp)
        calls->count--;
}

void open_calls_follow_note(struct open_calls *calls, const struct recorded_thread *thread,
                            const struct event *event, uint64_t number)
{
    const struct open_call *top = calls->count ? &calls->items[calls->count - 1] : NULL;
    if (event->type == EVENT_SIGNAL && event->signal.outcome == SIGNAL_HANDLED)
        open_call(calls, (struct open_call){event->pc, recorded_stack_pointer(thread), number, 0});
    else if (event->type == EVENT_SYSCALL &&
             s390_syscall(event->syscall.number, event->syscall.is_31_bit)->traits &
                 S390_CALL_RESTORES)
        unwind(calls, recorded_stack_pointer(thread) + 1);
    else if (event_ends_gap(event) && top && top->pc + top->length == event->pc)
        calls->count--;
}
