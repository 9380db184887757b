#include "event/handover.h"

#include "base/helper_thread.h"
#include "event/wire.h"

enum { WORTH_A_THREAD = 1 << 18 };

struct handover {
    struct sink sink;
    struct sink *next;
    struct buffer filling; /* frames */
    bool has_thread;       /* it is started late, so that the program inherits nothing from that */
    pthread_t thread;

    pthread_mutex_t lock;
    pthread_cond_t change;
    struct buffer handed; /* it and `next` are the thread's while `is_busy` */
    bool is_busy, is_ending, is_closed;
};

/* Empties the frames. False if the next stage can take no more. */
static bool pass_on(struct sink *next, struct buffer *frames)
{
    struct bytes rest = buffer_bytes(frames);
    struct wire_event decoded;
    bool is_open = true;
    while (is_open && wire_take_frame(&rest, &decoded))
        is_open = next->put(next, &decoded.event);
    frames->size = 0;
    return is_open;
}

static void *work(void *context)
{
    struct handover *self = context;
    pthread_mutex_lock(&self->lock);
    while (!self->is_ending) {
        if (!self->is_busy) {
            pthread_cond_wait(&self->change, &self->lock);
            continue;
        }
        pthread_mutex_unlock(&self->lock);
        bool is_open = pass_on(self->next, &self->handed) && self->next->flush(self->next);
        pthread_mutex_lock(&self->lock);
        self->is_closed |= !is_open;
        self->is_busy = false;
        pthread_cond_broadcast(&self->change);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

/* All signals are the tracer's. */
static bool start_thread(struct handover *self)
{
    self->has_thread = helper_thread_start(&self->thread, work, self);
    return self->has_thread;
}

/* It then stays idle until it is given more. */
static void await_thread(struct handover *self)
{
    pthread_mutex_lock(&self->lock);
    while (self->is_busy)
        pthread_cond_wait(&self->change, &self->lock);
    pthread_mutex_unlock(&self->lock);
}

static bool is_busy(struct handover *self)
{
    pthread_mutex_lock(&self->lock);
    bool answer = self->is_busy;
    pthread_mutex_unlock(&self->lock);
    return answer;
}

static bool drain(struct handover *self)
{
    await_thread(self);
    self->is_closed = self->is_closed || !pass_on(self->next, &self->filling);
    self->filling.size = 0;
    return !self->is_closed;
}

static bool hand_over(struct handover *self)
{
    await_thread(self);
    if (self->is_closed || (!self->has_thread && !start_thread(self)))
        return drain(self);
    struct buffer empty = self->handed;
    pthread_mutex_lock(&self->lock);
    self->handed = self->filling;
    self->is_busy = true;
    pthread_cond_broadcast(&self->change);
    pthread_mutex_unlock(&self->lock);
    self->filling = empty;
    return true;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct handover *self = (struct handover *)sink;
    bool may_wait = event->type == EVENT_BURST || event->type == EVENT_INSN ||
                    event->type == EVENT_SYSCALL || event->type == EVENT_STATE ||
                    event->type == EVENT_REGISTERS ||
                    (event->type == EVENT_MEMORY && event->memory.change != MEMORY_MAP);
    if (!may_wait)
        return drain(self) && self->next->put(self->next, event);
    wire_put_frame(&self->filling, event);
    return self->filling.size < WORTH_A_THREAD || hand_over(self);
}

static bool flush(struct sink *sink)
{
    struct handover *self = (struct handover *)sink;
    /* While the thread is busy the last events must not be left behind, and it flushes anyway. */
    if (is_busy(self))
        return !self->filling.size || hand_over(self);
    return drain(self) && self->next->flush(self->next);
}

struct handover *handover_new(struct sink *next)
{
    struct handover *self = alloc_zeroed(sizeof *self);
    self->sink = (struct sink){put, flush};
    self->next = next;
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->change, NULL);
    return self;
}

struct sink *handover_sink(struct handover *handover)
{
    return &handover->sink;
}

void handover_free(struct handover *handover)
{
    drain(handover);
    pthread_mutex_lock(&handover->lock);
    handover->is_ending = true;
    pthread_cond_broadcast(&handover->change);
    pthread_mutex_unlock(&handover->lock);
    if (handover->has_thread)
        pthread_join(handover->thread, NULL);
    buffer_free(&handover->filling);
    buffer_free(&handover->handed);
    free(handover);
}
