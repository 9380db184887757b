#include "gdb/inferior.h"

static void stop_at(struct inferior *self, const struct thread_context *ctx,
                    struct inferior_point point)
{
    if (ctx->pid != self->pid || self->policy.must_stop_all ||
        (self->only_tid && ctx->tid != self->only_tid))
        return;
    self->stop = (struct inferior_stop){CAME_TO_POINT, ctx->tid, SIGTRAP, point};
    self->policy.must_stop_all = true;
}

static void before(struct trace_policy *policy, struct thread_context *ctx)
{
    struct inferior *self = (struct inferior *)policy;
    array_each(point, &self->points)
        if (point->kind <= POINT_HARDWARE && point->address == ctx->regs->pc && !ctx->is_resumed)
            stop_at(self, ctx, *point);
}

static void check_access(struct inferior *self, struct thread_context *ctx, struct event_span span)
{
    static const uint8_t accesses[] = {
        [POINT_STORE] = S390_W, [POINT_FETCH] = S390_R, [POINT_ACCESS] = S390_RW};
    array_each(point, &self->points)
        if (accesses[point->kind] & span.access && span.length &&
            interval_meets((struct interval){point->address, point->address + point->size - 1},
                           span.address, span.length))
            stop_at(self, ctx, *point);
}

static void after(struct trace_policy *policy, struct thread_context *ctx,
                  const struct event *event)
{
    struct inferior *self = (struct inferior *)policy;
    for (unsigned i = 0; i < event->span_count; i++)
        check_access(self, ctx, event->spans[i]);
    if (event->type == EVENT_MEMORY)
        check_access(
            self, ctx,
            (struct event_span){event->memory.start, event->memory.size, .access = S390_W});
}

/* The player tells of modules in either direction. */
static bool put(struct sink *sink, const struct event *event)
{
    struct inferior *self = (struct inferior *)sink;
    if (event->type == EVENT_MAP && event->pid == self->pid && !event->map.loaded &&
        event->map.role == MODULE_PROGRAM)
        self->is_outside = self->policy.must_stop_all = true;
    return true;
}

static bool flush(struct sink *sink)
{
    return sink;
}

static bool selects(struct trace_policy *policy, int32_t tid, uint32_t ordinal)
{
    (void)policy, (void)tid, (void)ordinal;
    return true;
}

static bool shows(struct trace_policy *policy, int32_t pid, uint64_t pc,
                  uint64_t *room) // NOLINT(readability-non-const-parameter)
{
    (void)policy, (void)pid, (void)pc, (void)room;
    return false;
}

/* Only while fetches are watched, which the index does not have. */
static bool inspects(struct trace_policy *policy, int32_t pid, uint64_t pc,
                     const struct s390_fetched_insn *fetched)
{
    (void)pc, (void)fetched;
    return pid == ((struct inferior *)policy)->pid;
}

void inferior_init(struct inferior *inferior, struct timeline *timeline)
{
    *inferior = (struct inferior){.policy = {{put, flush},
                                             .inspects_events = true,
                                             .selects = selects,
                                             .shows = shows,
                                             .inspects = inspects,
                                             .before = before,
                                             .after = after,
                                             .has_debugger = true}};
    cursor_init(&inferior->cursor, timeline);
    player_init(&inferior->player, &inferior->cursor, &inferior->policy);
}

void inferior_free(struct inferior *inferior)
{
    player_free(&inferior->player);
    cursor_free(&inferior->cursor);
    free(inferior->points.items);
    free(inferior->policy.points.items);
    free(inferior->policy.watched.items);
}

void inferior_set_point(struct inferior *inferior, struct inferior_point point, bool is_set)
{
    struct trace_policy *policy = &inferior->policy;
    for (size_t i = inferior->points.count; i-- > 0;) {
        const struct inferior_point *old = &inferior->points.items[i];
        if (old->kind == point.kind && old->address == point.address && old->size == point.size)
            array_remove(&inferior->points, i);
    }
    if (is_set)
        array_add(&inferior->points, point);
    policy->points.count = policy->watched.count = 0;
    policy->mode = MODE_FREE;
    array_each(each, &inferior->points) {
        if (each->kind <= POINT_HARDWARE)
            array_add(&policy->points,
                      (struct stop_point){inferior->pid, each->address, .is_of_trap = false});
        else
            array_add(
                &policy->watched,
                (struct watched){inferior->pid, {each->address, each->address + each->size - 1}});
        policy->mode = each->kind >= POINT_FETCH ? MODE_TRACE : policy->mode;
    }
    policy->points_version++;
}

/* Whether the step at the cursor is something that one of the process's threads does. */
static bool is_own_action(struct inferior *self, struct wire_event *room)
{
    const struct event *event = cursor_event(&self->cursor, room);
    return event->pid == self->pid && (event->type <= EVENT_SIGNAL || event->type == EVENT_CRASH);
}

static void come_to_start(struct inferior *self)
{
    struct wire_event room = {0};
    while (cursor_has_step(&self->cursor) &&
           !(is_own_action(self, &room) && room.event.type == EVENT_INSN))
        self->cursor.step++;
    self->stop = (struct inferior_stop){CAME_TO_START, room.event.tid, .signal = SIGTRAP};
}

static void come_to_end(struct inferior *self)
{
    struct wire_event room = {0};
    bool is_found = false;
    while (!is_found && cursor_retreat(&self->cursor))
        is_found = is_own_action(self, &room);
    self->cursor.step += is_found;
    self->stop = (struct inferior_stop){CAME_TO_END, room.event.tid, .signal = SIGTRAP};
}

/* Whether the cursor is behind a crash of the process, which is then the stop. */
static bool note_crash(struct inferior *self)
{
    struct wire_event last = {0};
    if (self->cursor.step)
        segment_event(self->cursor.segment, self->cursor.step - 1, &last);
    if (last.event.type != EVENT_CRASH || (self->pid && last.event.pid != self->pid))
        return false;
    self->pid = last.event.pid;
    self->stop = (struct inferior_stop){CAME_TO_REST, last.event.tid,
                                        .signal = last.event.crash.info.number};
    return true;
}

static void settle(struct inferior *self)
{
    player_tell_modules(&self->player);
    self->is_outside = self->policy.must_stop_all = false;
}

bool inferior_go_to(struct inferior *inferior, uint64_t number)
{
    struct cursor *cursor = &inferior->cursor;
    struct wire_event room;
    if (!number && cursor_go_to_crash(cursor)) {
        note_crash(inferior);
    } else if (number > chunks_count(cursor->timeline->chunks) && cursor_go_to_end(cursor)) {
        segment_event(cursor->segment, cursor->step - 1, &room);
        inferior->pid = inferior->pid ?: room.event.pid;
        come_to_end(inferior);
        inferior->stop.reason = CAME_TO_REST;
        note_crash(inferior);
    } else if (cursor_go_to_number(cursor, number ?: 1)) {
        inferior->pid = cursor_event(cursor, &room)->pid;
        inferior->stop = (struct inferior_stop){CAME_TO_REST, room.event.tid, .signal = SIGTRAP};
    } else {
        return false;
    }
    settle(inferior);
    return true;
}

struct thread_goal {
    struct player_goal goal;
    int32_t tid;
};

static bool is_at_thread(struct cursor *cursor, int32_t tid)
{
    return cursor_site(cursor) && segment_thread(cursor->segment, cursor->step)->tid == tid;
}

static bool ends_at_thread(struct player_goal *goal, struct cursor *cursor)
{
    return is_at_thread(cursor, ((struct thread_goal *)goal)->tid);
}

/* Up to the first instruction behind the thread's next. False if the thread has none. */
static bool find_step_end(struct inferior *self, int32_t tid, struct position *end)
{
    struct cursor ahead;
    bool has_passed = false;
    cursor_init(&ahead, self->cursor.timeline);
    cursor_go(&ahead, cursor_position(&self->cursor));
    for (; cursor_has_step(&ahead) && !(has_passed && cursor_site(&ahead)); ahead.step++) {
        has_passed |= is_at_thread(&ahead, tid);
        if (!has_passed && !cursor_site(&ahead) && !cursor_thread(&ahead, tid))
            break;
    }
    *end = cursor_position(&ahead);
    cursor_free(&ahead);
    return has_passed;
}

static enum player_stop run_forwards(struct inferior *self, int32_t stepped, bool *is_step_done)
{
    enum player_stop why;
    struct player *player = &self->player;
    player->last = (struct position){SIZE_MAX, 0};
    player->is_resumed =
        cursor_has_step(&self->cursor) && is_at_thread(&self->cursor, self->stop.tid);
    if (stepped && !find_step_end(self, stepped, &player->last))
        player->last = (struct position){SIZE_MAX, 0};
    self->stop = (struct inferior_stop){CAME_TO_REST, stepped ?: self->stop.tid, .signal = SIGTRAP};
    while ((why = player_run(player)) == PLAYER_CRASHED && !note_crash(self))
        continue;
    *is_step_done = why == PLAYER_ENDED &&
                    position_compare(cursor_position(&self->cursor), player->last) >= 0 &&
                    cursor_has_step(&self->cursor);
    return why;
}

/* The thread may have ended. */
static void choose_living_thread(struct inferior *self)
{
    array_each(thread, &self->cursor.segment->threads)
        if (!cursor_thread(&self->cursor, self->stop.tid) && thread->pid == self->pid)
            self->stop.tid = thread->tid;
}

void inferior_run(struct inferior *inferior, bool is_backwards, int32_t stepped, bool all_run)
{
    struct thread_goal goal = {{.ends_at = stepped ? ends_at_thread : NULL}, stepped};
    bool is_step_done = false;
    enum player_stop why;
    inferior->only_tid = all_run ? 0 : stepped;
    if (is_backwards) {
        inferior->stop =
            (struct inferior_stop){CAME_TO_REST, stepped ?: inferior->stop.tid, .signal = SIGTRAP};
        why = player_run_back(&inferior->player, &goal.goal);
    } else {
        why = run_forwards(inferior, stepped, &is_step_done);
    }
    if (inferior->is_outside || (why == PLAYER_ENDED && !is_step_done))
        (is_backwards ? come_to_start : come_to_end)(inferior);
    if (why == PLAYER_INTERRUPTED)
        inferior->stop.signal = SIGINT;
    settle(inferior);
    choose_living_thread(inferior);
}
