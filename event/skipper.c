#include "event/skipper.h"

static bool pass_held(struct skipper *self, bool is_skipped)
{
    struct event_burst *burst = &self->held.event.burst;
    if (!self->is_holding)
        return true;
    self->is_holding = false;
    burst->is_skipped = is_skipped;
    burst->log.size = is_skipped ? 0 : burst->log.size;
    return self->next->put(self->next, &self->held.event);
}

static void hold(struct skipper *self, const struct event *event)
{
    self->is_holding = true;
    self->held.event = *event;
    self->held.event.regs =
        memcpy(self->held.regs, event->regs, event->reg_count * sizeof *event->regs);
    self->sources.size = 0;
    buffer_add(&self->sources, event->burst.sources.data, event->burst.sources.size);
    self->held.event.burst.sources = buffer_bytes(&self->sources);
}

static bool put(struct sink *sink, const struct event *event)
{
    struct skipper *self = (struct skipper *)sink;
    bool is_burst = event->type == EVENT_BURST;
    if (!pass_held(self, is_burst && event->tid == self->held.event.tid &&
                             event->burst.count >= self->kept))
        return false;
    if (!is_burst || !event->burst.may_be_held)
        return self->next->put(self->next, event);
    hold(self, event);
    return true;
}

/* What it holds would not be shown yet in any case. */
static bool flush(struct sink *sink)
{
    struct skipper *self = (struct skipper *)sink;
    return self->next->flush(self->next);
}

void skipper_init(struct skipper *skipper, uint64_t kept, struct sink *next)
{
    *skipper = (struct skipper){{put, flush}, next, .kept = kept};
}

void skipper_release(struct skipper *skipper)
{
    pass_held(skipper, false);
}

void skipper_finish(struct skipper *skipper)
{
    if (skipper->is_holding && pass_held(skipper, false))
        flush(&skipper->sink);
    buffer_free(&skipper->sources);
}
