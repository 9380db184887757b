#include "output/crash_facts.h"

#include "event/crash_notes.h"
#include "event/trap_log.h"

static bool take_first_fault(struct bytes log, struct wire_event *fault)
{
    struct log_item item;
    return log_take(&log, &item) && wire_decode(item.data, fault) &&
           fault->event.type == EVENT_CRASH;
}

/* It comes from another unwinder than the crash's own frames, and must agree with them. */
static void take_deep_stack(struct bytes log, struct backtrace *stack)
{
    struct backtrace deep = {0};
    deep.is_cut = crash_note_take_frames(log, &deep.frames);
    if (stack->frames.count && deep.frames.count >= stack->frames.count &&
        memcmp(deep.frames.items, stack->frames.items, stack->frames.count * 8) == 0) {
        free(stack->frames.items);
        *stack = deep;
    } else {
        free(deep.frames.items);
    }
}

void crash_facts_gather(struct crash_facts *facts, const struct event *crash,
                        const struct ring *notes)
{
    struct wire_event note;
    *facts =
        (struct crash_facts){crash, .stack.is_cut = crash->crash.frame_count == EVENT_MAX_FRAMES};
    for (unsigned i = 0; i < crash->crash.frame_count; i++)
        array_add(&facts->stack.frames, crash->crash.frames[i]);
    for (size_t cursor = 0; ring_next(notes, &cursor, &note);) {
        enum crash_note kind =
            note.event.tid == crash->tid ? crash_note_kind(&note.event) : CRASH_NOTE_NONE;
        if (kind == CRASH_NOTE_MACHINE)
            facts->machine = note.event.trap.log;
        else if (kind == CRASH_NOTE_DEEP_STACK)
            take_deep_stack(note.event.trap.log, &facts->stack);
        else if (kind == CRASH_NOTE_FIRST_FAULT)
            facts->has_first_fault = take_first_fault(note.event.trap.log, &facts->first_fault);
    }
}

void crash_facts_free(struct crash_facts *facts)
{
    free(facts->stack.frames.items);
}

struct event_siginfo crash_siginfo(const struct event *crash)
{
    struct event_siginfo info = crash->crash.info;
    const struct event_span *operand;
    info.address = event_crash_address(crash, &operand);
    return info;
}
