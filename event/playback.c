#include "event/playback.h"

#include "event/draft.h"

static bool pass(struct director *director, const struct event *event)
{
    return director->sink.put(&director->sink, event);
}

/* With its thread's announcement before it, or the registers if they were missed. */
static bool show(struct director *director, struct shadow_thread *thread, const struct event *event)
{
    struct draft draft;
    if (thread->is_announced && !thread->is_stale)
        return pass(director, event);
    draft_start(&draft, thread->is_announced ? EVENT_STATE : EVENT_THREAD, event->pid, thread->tid,
                thread->regs.pc);
    draft.event.thread = (struct event_thread){true, thread->ordinal};
    draft_add_general(&draft, &thread->regs);
    thread->is_announced = true;
    thread->is_stale = false;
    return pass(director, &draft.event) && pass(director, event);
}

static size_t read_seen(struct moment *moment, uint64_t address, void *buffer, size_t size)
{
    return seen_read(moment->context, moment->pid, address, buffer, size);
}

static struct moment moment_of(struct playback *playback, struct shadow_thread *thread, int32_t pid)
{
    static const struct powers powers = {.read = read_seen};
    return (struct moment){&powers,         &playback->seen,     pid,
                           thread->tid,     thread->is_selected, .regs = &thread->regs,
                           .shadow = thread};
}

/* The event knows the storage better than a prediction from what has been seen. */
static void call_before(struct playback *playback, struct moment *moment, const struct event *event)
{
    struct s390_action action;
    struct s390_effects effects;
    event_action(event, &action);
    struct s390_storage storage = moment_storage(moment);
    s390_predict(&action, moment->regs, &storage, &effects);
    effects.span_count = event->span_count;
    for (unsigned i = 0; i < event->span_count; i++)
        effects.spans[i] = (struct s390_span){event->spans[i].address, event->spans[i].length,
                                              .access = event->spans[i].access};
    moment->action = &action;
    moment->effects = &effects;
    playback->director->before(playback->director, moment);
    moment->action = NULL;
    moment->effects = NULL;
}

static bool is_shown(struct director *director, const struct moment *moment,
                     const struct event *event)
{
    if (director->pace == PACE_RELEASE || !moment->is_selected || event->hidden)
        return false;
    if (event->type != EVENT_INSN)
        return director->pace == PACE_TRACE && director->is_listing;
    return moment->forces || (!moment->hides && director->pace == PACE_TRACE &&
                              director->shows(director, event->pid, event->pc, NULL));
}

/* An instruction, a system call or a signal. */
static bool put_action(struct playback *playback, const struct event *event)
{
    struct director *director = playback->director;
    struct shadow_thread *thread = shadow_thread(&playback->shadow, event);
    struct moment moment = moment_of(playback, thread, event->pid);
    bool is_insn = event->type == EVENT_INSN;
    if (playback->keeps_storage)
        seen_follow(&playback->seen, event, false);
    if (is_insn && !event->hidden &&
        (director->is_curious || director_point(director, event->pid, event->pc)))
        call_before(playback, &moment, event);
    bool is_wanted = is_shown(director, &moment, event);
    bool is_open = !is_wanted || show(director, thread, event);
    thread->is_stale |= !is_wanted;

    shadow_follow(&playback->shadow, event);
    if (playback->keeps_storage) {
        shadow_learn(thread, event);
        seen_follow(&playback->seen, event, true);
    }
    if (playback->keeps_storage && !is_insn)
        seen_follow_kernel(&playback->seen, event);
    if (director->is_curious && thread->is_selected && !event->hidden) {
        thread->regs.pc = is_insn ? event->insn.next : event->pc;
        director->after(director, &moment, event);
    }
    return is_open;
}

static bool put_thread(struct playback *playback, const struct event *event)
{
    struct director *director = playback->director;
    struct shadow_thread *thread = shadow_thread(&playback->shadow, event);
    bool is_end = event->type == EVENT_THREAD && !event->thread.starts;
    bool is_open = !is_end || !thread->is_announced || pass(director, event);
    if (event->type == EVENT_THREAD && !is_end)
        thread->is_selected = director->selects(director, event->tid, event->thread.ordinal);
    thread->is_stale = true;
    if (event_ends_gap(event))
        seen_forget(&playback->seen);
    shadow_learn(thread, event);
    shadow_follow(&playback->shadow, event);
    return is_open;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct playback *playback = (struct playback *)sink;
    struct director *director = playback->director;
    bool is_open;
    if (event->type <= EVENT_SIGNAL)
        is_open = put_action(playback, event);
    else if (event->type == EVENT_THREAD || event->type == EVENT_STATE)
        is_open = put_thread(playback, event);
    else
        is_open =
            (event->type == EVENT_TRAP && director->pace == PACE_FREE && director->is_listing) ||
            pass(director, event);
    return is_open && director->pace != PACE_RELEASE;
}

static bool flush(struct sink *sink)
{
    struct sink *next = &((struct playback *)sink)->director->sink;
    return next->flush(next);
}

void playback_init(struct playback *playback, struct director *director, bool keeps_storage)
{
    *playback = (struct playback){
        .sink = {put, flush}, .director = director, .keeps_storage = keeps_storage};
}

void playback_free(struct playback *playback)
{
    shadow_free(&playback->shadow);
    seen_free(&playback->seen);
}
