#include "event/shadow.h"

struct shadow_thread *shadow_thread(struct shadow *shadow, const struct event *event)
{
    struct shadow_thread *thread = NULL;
    for (size_t i = shadow->threads.count; !thread && i-- > 0;)
        if (shadow->threads.items[i].tid == event->tid)
            thread = &shadow->threads.items[i];
    if (!thread) {
        array_add(&shadow->threads, (struct shadow_thread){.tid = event->tid});
        thread = &shadow->threads.items[shadow->threads.count - 1];
        s390_set_amode(&thread->regs, 64);
    }
    if (event->type == EVENT_INSN && s390_amode(&thread->regs) != event->insn.amode)
        s390_set_amode(&thread->regs, event->insn.amode);
    thread->regs.pc = event->pc;
    return thread;
}

void shadow_follow(struct shadow *shadow, const struct event *event)
{
    if (event->type == EVENT_MAP || event->type == EVENT_EXIT || event->type == EVENT_CRASH ||
        event->type == EVENT_TRAP || event->type > EVENT_STATE)
        return;
    struct shadow_thread *thread = shadow_thread(shadow, event);
    event_apply_regs(event, &thread->regs);
    if (event->type == EVENT_INSN)
        s390_set_cc(&thread->regs, event->insn.cc);
    else if (event->type == EVENT_THREAD && event->thread.starts)
        thread->ordinal = event->thread.ordinal;
    else if (event->type == EVENT_THREAD)
        *thread = shadow->threads.items[--shadow->threads.count];
}

void shadow_free(struct shadow *shadow)
{
    free(shadow->threads.items);
}
