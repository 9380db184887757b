#include "output/last.h"

#include "event/wire.h"

/* Takes the oldest event off the queue, unless it is an instruction and those are to be kept. */
static bool pass_oldest(struct last *last, bool hidden, bool keep_insn)
{
    struct wire_event oldest;
    if (!ring_next(&last->ring, &(size_t){0}, &oldest) ||
        (keep_insn && oldest.event.type == EVENT_INSN))
        return false;
    ring_drop_oldest(&last->ring);
    /* A child's crash or a trap's record is worth knowing of, however long ago. */
    oldest.event.hidden |=
        hidden && oldest.event.type != EVENT_CRASH && oldest.event.type != EVENT_TRAP;
    last->next->put(last->next, &oldest.event);
    return true;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct last *last = (struct last *)sink;
    ring_add(&last->ring, event);
    for (bool has_more = last->ring.instructions > last->wanted; has_more;)
        has_more = pass_oldest(last, true, last->ring.instructions <= last->wanted);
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
    while (pass_oldest(last, false, false))
        continue;
    buffer_free(&last->ring.bytes);
}
