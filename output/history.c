#include "output/history.h"

static struct thread_history *find(const struct history *history, int32_t tid)
{
    array_each(thread, &history->threads)
        if (thread->tid == tid)
            return thread;
    return NULL;
}

static void forget(struct history *history, struct thread_history *thread)
{
    for (size_t i = 0; i < HISTORY_LENGTH; i++)
        buffer_free(&thread->events[i]);
    *thread = history->threads.items[--history->threads.count];
}

void history_follow(struct history *history, const struct event *event)
{
    struct thread_history *thread = find(history, event->tid);
    if (thread && event->type == EVENT_THREAD && !event->thread.starts)
        forget(history, thread);
    if (event->type != EVENT_INSN)
        return;
    if (!thread) {
        array_add(&history->threads, (struct thread_history){.tid = event->tid});
        thread = &history->threads.items[history->threads.count - 1];
    }
    struct buffer *slot = &thread->events[thread->count++ % HISTORY_LENGTH];
    slot->size = 0;
    wire_encode(slot, event);
}

bool history_get(const struct history *history, int32_t tid, unsigned age, struct wire_event *out)
{
    const struct thread_history *thread = find(history, tid);
    if (!thread || age >= HISTORY_LENGTH || age >= thread->count)
        return false;
    const struct buffer *slot = &thread->events[(thread->count - 1 - age) % HISTORY_LENGTH];
    return wire_decode((struct bytes){(const uint8_t *)slot->data, slot->size}, out);
}

void history_free(struct history *history)
{
    while (history->threads.count)
        forget(history, history->threads.items);
    free(history->threads.items);
}
