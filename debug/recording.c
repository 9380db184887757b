#include "debug/recording.h"

#include <inttypes.h>

#include "debug/events.h"
#include "debug/reverse.h"
#include "debug/stepping.h"
#include "replay/player.h"
#include "session/session.h"

struct recording_target {
    struct target target;
    struct cursor cursor;
    struct player player;
    struct all_stop all_stop;
    ARRAY(struct cursor_context) contexts;
    ARRAY(struct thread_context) threads;
    struct sigaction old_action;
};

static struct recording_target *self_of(struct target *target)
{
    return (struct recording_target *)target;
}

struct cursor *recording_cursor(struct target *target)
{
    return &self_of(target)->cursor;
}

static void on_interrupt(int signal)
{
    timeline_is_interrupted = signal;
}

static void begin_run(struct recording_target *self)
{
    timeline_is_interrupted = 0;
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt, .sa_flags = SA_RESTART},
              &self->old_action);
    self->target.session->policy.must_stop_all = false;
    self->target.boundary = STOP_NONE;
}

static int by_ordinal(const void *left, const void *right)
{
    const struct thread_context *a = left;
    const struct thread_context *b = right;
    return (a->ordinal > b->ordinal) - (a->ordinal < b->ordinal);
}

static void gather_threads(struct recording_target *self)
{
    const struct segment *segment = self->cursor.segment;
    self->contexts.items = alloc_grow(self->contexts.items, &self->contexts.capacity,
                                      segment->threads.count + 1, sizeof *self->contexts.items);
    self->threads.count = 0;
    array_each(thread, &segment->threads) {
        struct cursor_context *context = &self->contexts.items[self->threads.count];
        if (thread->copies.count && thread->copies.items[0].position <= self->cursor.step &&
            self->cursor.step < thread->end && cursor_context(&self->cursor, thread->tid, context))
            array_add(&self->threads, context->ctx);
    }
    if (self->threads.count)
        qsort(self->threads.items, self->threads.count, sizeof *self->threads.items, by_ordinal);
    self->all_stop = (struct all_stop){self->threads.items, .count = self->threads.count};
}

/* The thread of the crash that the cursor is behind, or else of the instruction that it is at. */
static int32_t find_cause(struct recording_target *self)
{
    const struct cursor *cursor = &self->cursor;
    struct wire_event last = {0};
    if (cursor->step)
        segment_event(cursor->segment, cursor->step - 1, &last);
    array_each(thread, &self->threads) {
        if (last.event.type == EVENT_CRASH && thread->tid == last.event.tid) {
            self->all_stop.dying = thread;
            self->all_stop.signal = last.event.crash.info;
        }
    }
    bool is_at_insn = cursor->step < cursor->segment->steps.count && cursor_site(cursor);
    return is_at_insn ? segment_thread(cursor->segment, cursor->step)->tid : last.event.tid;
}

/* Makes the cursor's place the target's stop. False if the recording is damaged. */
static bool settle(struct recording_target *self, enum player_stop why, struct error *error)
{
    struct target *target = &self->target;
    bool is_kept = false;
    sigaction(SIGINT, &self->old_action, NULL);
    player_tell_modules(&self->player);
    gather_threads(self);
    /* Between the end of one process and the start of the next, as at an exec, there may be no
     * thread. */
    while (!self->threads.count && cursor_has_step(&self->cursor)) {
        self->cursor.step++;
        player_tell_modules(&self->player);
        gather_threads(self);
    }
    int32_t cause = find_cause(self);
    array_each(thread, &self->threads)
        is_kept |= thread->tid == target->last_tid && why == PLAYER_STOPPED;
    target->last_tid = is_kept ? target->last_tid : cause;
    self->all_stop.is_interrupted = why == PLAYER_INTERRUPTED;
    target->all_stop = self->threads.count ? &self->all_stop : NULL;
    return timeline_check(self->cursor.timeline, error) &&
           (target->all_stop || fail(error, "the recording has no thread at this place"));
}

static bool settle_and_stop(struct recording_target *self, enum player_stop why,
                            enum stop_reason usual, struct error *error)
{
    bool has_worked = settle(self, why, error);
    if (self->target.all_stop)
        target_note_stop(&self->target, usual);
    return has_worked;
}

static bool run(struct target *target, struct error *error)
{
    struct recording_target *self = self_of(target);
    begin_run(self);
    if (self->player.last.chunk == SIZE_MAX) {
        struct cursor end;
        cursor_init(&end, self->cursor.timeline);
        self->player.last = cursor_go_to_end(&end) ? cursor_position(&end) : self->player.last;
        cursor_free(&end);
    }
    enum player_stop why = player_run(&self->player);
    target->boundary = why == PLAYER_ENDED || why == PLAYER_RELEASED ? STOP_LAST : STOP_NONE;
    return settle(self, why, error);
}

bool recording_go_to(struct target *target, uint64_t number, struct error *error)
{
    struct recording_target *self = self_of(target);
    uint64_t count = chunks_count(self->cursor.timeline->chunks);
    if (!number || (number > count + 1 && number != RECORDING_END))
        return fail(error, "the recording has the instructions 1 to %" PRIu64, count);
    if (!(number > count ? cursor_go_to_end(&self->cursor)
                         : cursor_go_to_number(&self->cursor, number)))
        return timeline_check(self->cursor.timeline, error) &&
               fail(error, "the recording has no instructions");
    begin_run(self);
    self->player.is_resumed = true;
    return settle_and_stop(self, PLAYER_ENDED, number > count ? STOP_LAST : STOP_NONE, error);
}

/* What the kernel does belongs to the instruction that has called it. */
static void go_to_call(struct cursor *cursor, int32_t tid)
{
    enum { SVC = 0x0a };
    for (uint32_t step = cursor->step; !cursor_site(cursor) && step-- > 0;) {
        const struct site *site = segment_site(cursor->segment, step);
        if (site && site->bytes[0] == SVC && segment_thread(cursor->segment, step)->tid == tid)
            cursor->step = step;
        if (site)
            return;
    }
}

/* No further than a position. `at_limit` is the reason if it comes that far. */
static bool run_back(struct recording_target *self, struct position limit,
                     enum stop_reason at_limit, struct error *error)
{
    struct target *target = &self->target;
    self->player.first = limit;
    enum player_stop why = player_run_back(&self->player, &(struct player_goal){0});
    if (why == PLAYER_STOPPED && target->stopper)
        go_to_call(&self->cursor, target->last_tid);
    if (why == PLAYER_ENDED && !limit.chunk && !limit.step && !target->stepping.kind)
        cursor_go_to_number(&self->cursor, 1);
    bool is_at_limit = position_compare(cursor_position(&self->cursor), limit) == 0;
    target->stepping.is_done &= is_at_limit;
    self->player.is_resumed = true;
    return settle_and_stop(self, target->stepping.kind ? PLAYER_STOPPED : why,
                           why == PLAYER_ENDED ? at_limit : STOP_INTERRUPT, error);
}

bool recording_reverse(struct target *target, const struct thread_context *thread,
                       struct error *error)
{
    begin_run(self_of(target));
    target->last_tid = thread->tid;
    return run_back(self_of(target), (struct position){0}, STOP_FIRST, error);
}

bool recording_step_back(struct target *target, struct frames *frames, size_t frame,
                         enum step_kind kind, bool goes_over, struct error *error)
{
    struct recording_target *self = self_of(target);
    begin_run(self);
    target->last_tid = frames->ctx->tid;
    struct reverse_step found = reverse_find(
        target, &self->cursor, frames, stepping_set_out(target, frames, frame, kind, goes_over));
    target->stepping.is_backwards = true;
    target->stepping.is_done = found.is_found;
    target->stepping.frame = found.frame;
    return run_back(self, found.position, found.is_interrupted ? STOP_INTERRUPT : STOP_FIRST,
                    error);
}

static void recall(struct target *target, int32_t tid)
{
    struct recording_target *self = self_of(target);
    struct position here = cursor_position(&self->cursor);
    struct cursor cursor;
    struct wire_event room;
    uint64_t count = 0;
    struct position first = here;
    history_free(&target->history);
    cursor_init(&cursor, self->cursor.timeline);
    cursor_go(&cursor, here);
    /* A thread that has long been idle would have the whole recording decoded. */
    while (count < target->history.length && cursor_retreat(&cursor) &&
           cursor.segment->chunk + 8 > here.chunk) {
        if (cursor_site(&cursor) && segment_thread(cursor.segment, cursor.step)->tid == tid) {
            first = cursor_position(&cursor);
            count++;
        }
    }
    for (cursor_go(&cursor, first); count && cursor_has_step(&cursor); cursor.step++) {
        if (cursor_site(&cursor) && segment_thread(cursor.segment, cursor.step)->tid == tid) {
            history_follow(&target->history, cursor_event(&cursor, &room));
            count--;
        }
    }
    cursor_free(&cursor);
}

static void close_target(struct target *target)
{
    struct recording_target *self = self_of(target);
    player_free(&self->player);
    cursor_free(&self->cursor);
    free(self->contexts.items);
    free(self->threads.items);
}

static bool open_at_crash_or_start(struct recording_target *self, struct error *error)
{
    if (!cursor_go_to_crash(&self->cursor))
        return recording_go_to(&self->target, 1, error);
    begin_run(self);
    return settle_and_stop(self, PLAYER_CRASHED, STOP_NONE, error);
}

struct target *recording_target_new(struct timeline *timeline,
                                    const struct session_options *options, struct sink *next,
                                    struct error *error)
{
    static const struct target_ops ops = {run, .close = close_target, .recall = recall};
    struct recording_target *self = alloc_zeroed(sizeof *self);
    struct session_options wanted = *options;
    wanted.store = reader_store(timeline->reader);
    wanted.lacks_files = timeline->upgraded;
    self->target.traits =
        (struct target_traits){"a recording", .can_run = true, .is_recording = true};
    target_init(&self->target, &ops, &wanted, next);
    cursor_init(&self->cursor, timeline);
    player_init(&self->player, &self->cursor, session_policy(self->target.session));
    if (session_prepare(self->target.session, reader_files(timeline->reader), false, false,
                        error) &&
        open_at_crash_or_start(self, error))
        return &self->target;
    target_free(&self->target);
    return NULL;
}
