#include "output/history.h"

static struct thread_history *find(const struct history *history, int32_t tid)
{
    array_each(thread, &history->threads)
        if ((*thread)->tid == tid)
            return *thread;
    return NULL;
}

static void forget(struct history *history, size_t index)
{
    struct thread_history *thread = history->threads.items[index];
    for (size_t i = 0; i < HISTORY_LENGTH; i++)
        buffer_free(&thread->events[i].data);
    free(thread);
    array_remove(&history->threads, index);
}

static void keep(struct kept_event *kept, const struct event *event)
{
    struct draft *draft = &kept->draft;
    size_t size = 0;
    memcpy(&draft->event, event, offsetof(struct event, insn) + sizeof event->insn);
    draft->event.regs = draft->regs;
    draft->event.spans = draft->spans;
    for (unsigned i = 0; i < event->reg_count; i++)
        draft->regs[i] = event->regs[i];
    for (unsigned i = 0; i < event->span_count; i++)
        size += event->spans[i].data.size;
    kept->data.size = 0;
    uint8_t *data = (uint8_t *)buffer_extend(&kept->data, size);
    for (unsigned i = 0; i < event->span_count; i++) {
        const struct bytes *given = &event->spans[i].data;
        draft->spans[i] = event->spans[i];
        draft->spans[i].data.data = given->size ? memcpy(data, given->data, given->size) : data;
        data += given->size;
    }
}

void history_follow(struct history *history, const struct event *event)
{
    for (size_t i = history->threads.count; event->type == EVENT_THREAD && i-- > 0;)
        if (history->threads.items[i]->tid == event->tid && !event->thread.starts)
            forget(history, i);
    if (event->type != EVENT_INSN)
        return;
    struct thread_history *thread = find(history, event->tid);
    if (!thread) {
        array_add(&history->threads, thread = alloc_zeroed(sizeof *thread));
        thread->tid = event->tid;
    }
    keep(&thread->events[thread->count++ % HISTORY_LENGTH], event);
}

const struct event *history_get(const struct history *history, int32_t tid, unsigned age)
{
    const struct thread_history *thread = find(history, tid);
    if (!thread || age >= HISTORY_LENGTH || age >= thread->count)
        return NULL;
    return &thread->events[(thread->count - 1 - age) % HISTORY_LENGTH].draft.event;
}

void history_free(struct history *history)
{
    while (history->threads.count)
        forget(history, 0);
    free(history->threads.items);
}
