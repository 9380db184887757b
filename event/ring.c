/*
 * Each entry begins with this. An instruction, which must be quick to keep, follows as it lies in
 * memory: the event, its registers, and each span with its data. Other events are as on the wire.
 */
#include "event/ring.h"

struct entry {
    uint32_t size;
    uint32_t is_insn;
    uint64_t number; /* the event's, which the wire does not have */
};

enum { INSN_SIZE = offsetof(struct event, insn) + sizeof(struct event_insn), LEAST_MOVED = 4096 };

void ring_add(struct ring *ring, const struct event *event)
{
    struct buffer *out = &ring->bytes;
    if (ring->front > LEAST_MOVED && ring->front > out->size / 2) {
        buffer_drop_front(out, ring->front);
        ring->front = 0;
    }
    size_t start = out->size;
    bool is_insn = event->type == EVENT_INSN;
    char *head = buffer_extend(out, sizeof(struct entry) + (is_insn ? INSN_SIZE : 0));
    if (is_insn) {
        memcpy(head + sizeof(struct entry), event, INSN_SIZE);
        buffer_add(out, event->regs, event->reg_count * sizeof *event->regs);
    } else {
        wire_encode(out, event);
    }
    for (unsigned i = 0; is_insn && i < event->span_count; i++) {
        buffer_add(out, &event->spans[i], sizeof *event->spans);
        buffer_add(out, event->spans[i].data.data, event->spans[i].data.size);
    }
    struct entry entry = {(uint32_t)(out->size - start), is_insn, event->number};
    memcpy(out->data + start, &entry, sizeof entry);
    ring->instructions += is_insn;
}

bool ring_next(const struct ring *ring, size_t *cursor, struct wire_event *kept)
{
    struct entry entry;
    if (ring->front + *cursor >= ring->bytes.size)
        return false;
    const uint8_t *at = buffer_bytes(&ring->bytes).data + ring->front + *cursor;
    memcpy(&entry, at, sizeof entry);
    *cursor += entry.size;
    at += sizeof entry;
    if (!entry.is_insn) {
        bool is_whole = wire_decode((struct bytes){at, entry.size - sizeof entry}, kept);
        kept->event.number = entry.number;
        return is_whole;
    }

    memcpy(&kept->event, at, INSN_SIZE);
    kept->event.regs = (const struct event_reg *)(at + INSN_SIZE);
    kept->event.spans = kept->spans;
    at += INSN_SIZE + kept->event.reg_count * sizeof *kept->regs;
    for (struct event_span *span = kept->spans; span < kept->spans + kept->event.span_count;
         span++) {
        memcpy(span, at, sizeof *span);
        span->data.data = at + sizeof *span;
        at += sizeof *span + span->data.size;
    }
    return true;
}

void ring_drop_oldest(struct ring *ring)
{
    struct entry entry;
    memcpy(&entry, ring->bytes.data + ring->front, sizeof entry);
    ring->front += entry.size;
    ring->instructions -= entry.is_insn;
}

static struct thread_history *find(const struct history *history, int32_t tid)
{
    array_each(thread, &history->threads)
        if (thread->tid == tid)
            return thread;
    return NULL;
}

void history_follow(struct history *history, const struct event *event)
{
    if (event->type == EVENT_INSN && event->insn.is_far_from_end &&
        history->length <= EVENT_HISTORY)
        return;
    struct thread_history *thread = find(history, event->tid);
    if (thread && event->type == EVENT_THREAD && !event->thread.starts) {
        buffer_free(&thread->ring.bytes);
        *thread = history->threads.items[--history->threads.count];
    }
    if (event->type == EVENT_INSN && event->insn.weight) {
        history_free(history);
        history->has_counts = true;
    }
    if (event->type != EVENT_INSN || event->insn.weight)
        return;
    if (!thread) {
        array_add(&history->threads, (struct thread_history){.tid = event->tid});
        thread = &history->threads.items[history->threads.count - 1];
    }
    ring_add(&thread->ring, event);
    if (thread->ring.instructions > history->length)
        ring_drop_oldest(&thread->ring);
}

const struct ring *history_of(const struct history *history, int32_t tid)
{
    static const struct ring empty;
    const struct thread_history *thread = find(history, tid);
    return thread ? &thread->ring : &empty;
}

void history_free(struct history *history)
{
    array_each(thread, &history->threads)
        buffer_free(&thread->ring.bytes);
    free(history->threads.items);
    *history = (struct history){.length = history->length};
}
