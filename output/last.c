#include "output/last.h"

#include "base/codec.h"
#include "event/wire.h"

/* Takes the oldest event off the queue, unless it is an instruction and those are to be kept. */
static bool pass_oldest(struct last *last, bool hidden, bool keep_insn)
{
    struct bytes rest = {(const uint8_t *)last->queue.data + last->front,
                         last->queue.size - last->front};
    struct bytes frame;
    struct wire_event oldest;
    if (!frame_take(&rest, &frame) || !wire_decode(frame, &oldest) ||
        (keep_insn && oldest.event.type == EVENT_INSN))
        return false;
    last->front = last->queue.size - rest.size;
    last->held -= oldest.event.type == EVENT_INSN;
    /* A child's crash or a trap's record is worth knowing of, however long ago. */
    oldest.event.hidden |=
        hidden && oldest.event.type != EVENT_CRASH && oldest.event.type != EVENT_TRAP;
    last->next->put(last->next, &oldest.event);
    return true;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct last *last = (struct last *)sink;
    size_t start = frame_begin(&last->queue);
    wire_encode(&last->queue, event);
    frame_end(&last->queue, start);
    last->held += event->type == EVENT_INSN;
    if (last->held <= last->wanted)
        return true;

    while (pass_oldest(last, true, last->held <= last->wanted))
        continue;
    if (last->front > last->queue.size / 2) {
        buffer_drop_front(&last->queue, last->front);
        last->front = 0;
    }
    return true;
}

static bool flush(struct sink *sink)
{
    struct last *last = (struct last *)sink;
    return last->next->flush(last->next);
}

void last_init(struct last *last, uint64_t wanted, struct sink *next)
{
    *last = (struct last){.sink = {put, flush}, .next = next, .wanted = wanted};
}

void last_finish(struct last *last)
{
    while (last->queue.size && pass_oldest(last, false, false))
        continue;
    buffer_free(&last->queue);
}
