#include "console/past.h"

#include "event/wire.h"

void past_add(struct past *past, const struct event *event)
{
    struct buffer *slot = &past->events[past->count++ % PAST_LENGTH];
    slot->size = 0;
    wire_encode(slot, event);
}

static bool get(const struct past *past, uint64_t number, int32_t tid, struct wire_event *found)
{
    return wire_decode(buffer_bytes(&past->events[number % PAST_LENGTH]), found) &&
           found->event.tid == tid;
}

size_t past_list(const struct past *past, struct view *view, int32_t tid, uint64_t most)
{
    struct wire_event found;
    uint64_t first = past->count;
    size_t count = 0;
    while (first && past->count - first < PAST_LENGTH && count < most)
        count += get(past, --first, tid, &found);
    for (uint64_t expected = 0; first < past->count; first++) {
        if (!get(past, first, tid, &found))
            continue;
        if (expected && found.event.pc != expected)
            buffer_puts(view->out, "(instructions that were not traced)\n");
        listing_insn(view, &found.event);
        expected = found.event.insn.next;
    }
    return count;
}

void past_clear(struct past *past)
{
    for (size_t i = 0; i < PAST_LENGTH; i++)
        buffer_free(&past->events[i]);
    past->count = 0;
}
