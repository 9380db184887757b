#include "event/playback.h"

#include "event/draft.h"

static bool pass(struct director *director, const struct event *event)
{
    return director->sink.put(&director->sink, event);
}

static bool announce(struct director *director, struct shadow_thread *thread, int32_t pid)
{
    struct draft draft;
    draft_start(&draft, EVENT_THREAD, pid, thread->tid, thread->regs.pc);
    draft.event.thread = (struct event_thread){true, thread->ordinal};
    draft_add_general(&draft, &thread->regs);
    thread->is_announced = true;
    return pass(director, &draft.event);
}

static bool put_of_thread(struct playback *playback, const struct event *event)
{
    struct director *director = playback->director;
    struct shadow_thread *thread = shadow_thread(&playback->shadow, event);
    if (event->type == EVENT_THREAD && event->thread.starts) {
        thread->is_selected = director->selects(director, event->tid, event->thread.ordinal);
        return true;
    }
    if (event->type == EVENT_THREAD || event->type == EVENT_STATE)
        return !thread->is_announced || pass(director, event);
    if (event->hidden)
        return true;
    if (event->type == EVENT_INSN && director_has_point(director, event->pid, event->pc))
        director->reached(director, event->pid, &thread->regs, thread->is_selected);
    if (director->pace != PACE_TRACE || !thread->is_selected)
        return true;
    return (thread->is_announced || announce(director, thread, event->pid)) &&
           pass(director, event);
}

static bool put(struct sink *sink, const struct event *event)
{
    struct playback *playback = (struct playback *)sink;
    bool is_of_process =
        event->type == EVENT_MAP || event->type == EVENT_EXIT || event->type == EVENT_CRASH;
    bool is_open = is_of_process ? pass(playback->director, event) : put_of_thread(playback, event);
    shadow_follow(&playback->shadow, event);
    return is_open && playback->director->pace != PACE_RELEASE;
}

static bool flush(struct sink *sink)
{
    struct sink *next = &((struct playback *)sink)->director->sink;
    return next->flush(next);
}

void playback_init(struct playback *playback, struct director *director)
{
    *playback = (struct playback){.sink = {put, flush}, .director = director};
}

void playback_free(struct playback *playback)
{
    shadow_free(&playback->shadow);
}
