#include "replay/player.h"

#include "event/crash_notes.h"
#include "replay/playback.h"

enum verdict { UNJUDGED, PASSES, IS_INSPECTED };

void player_init(struct player *player, struct cursor *cursor, struct trace_policy *policy)
{
    *player = (struct player){cursor, policy, modules_new(cursor->modules->store),
                              .last = {SIZE_MAX, 0}, .chunk = SIZE_MAX};
}

void player_free(struct player *player)
{
    modules_free(player->told);
    shadow_free(&player->shadow);
    buffer_free(&player->verdicts);
}

static bool pass(struct player *player, const struct event *event)
{
    modules_follow(player->told, event);
    return player->policy->sink.put(&player->policy->sink, event);
}

static bool has_module(struct modules *modules, const struct module *module)
{
    const struct module *other = modules_starting_at(modules, module->pid, module->start);
    return other && other->source == module->source;
}

static void tell_module(struct player *player, const struct module *module, bool is_loaded)
{
    struct event event = modules_load_event(module);
    event.hidden = true;
    event.map.loaded = is_loaded;
    pass(player, &event);
}

void player_tell_modules(struct player *player)
{
    struct modules *present = cursor_modules(player->cursor);
    for (size_t i = player->told->loaded.count; i-- > 0;)
        if (i < player->told->loaded.count && !has_module(present, &player->told->loaded.items[i]))
            tell_module(player, &player->told->loaded.items[i], false);
    array_each(module, &present->loaded)
        if (!has_module(player->told, module))
            tell_module(player, module, true);
}

static bool is_watched(const struct trace_policy *policy, int32_t pid, uint64_t address,
                       uint64_t size)
{
    array_each(watched, &policy->watched)
        if ((!watched->pid || watched->pid == pid) && size &&
            interval_meets(watched->at, address, size))
            return true;
    return false;
}

static enum verdict judge(struct player *player, int32_t pid)
{
    struct trace_policy *policy = player->policy;
    struct wire_event room;
    struct s390_fetched_insn fetched;
    const struct event *event = cursor_event(player->cursor, &room);
    if (policy_point(policy, pid, event->pc))
        return IS_INSPECTED;
    if (!policy->inspects_events || policy->mode != MODE_TRACE)
        return PASSES;
    event_fetched_insn(event, &fetched);
    return policy->inspects(policy, pid, event->pc, &fetched) ? IS_INSPECTED : PASSES;
}

/* For the instruction at the cursor. */
static bool is_inspected(struct player *player, const struct site *site)
{
    const struct trace_policy *policy = player->policy;
    const struct segment *segment = player->cursor->segment;
    uint32_t step = player->cursor->step;
    int32_t pid = segment_thread(segment, step)->pid;
    if (player->chunk != segment->chunk || player->pid != pid ||
        player->rules_version != policy->rules_version ||
        player->points_version != policy->points_version) {
        player->verdicts.size = 0;
        memset(buffer_extend(&player->verdicts, segment->sites.count), UNJUDGED,
               segment->sites.count);
        player->chunk = segment->chunk;
        player->pid = pid;
        player->rules_version = policy->rules_version;
        player->points_version = policy->points_version;
    }
    char *verdict = &player->verdicts.data[site->number];
    if (*verdict == UNJUDGED)
        *verdict = (char)judge(player, pid);
    for (unsigned i = 0; policy->watched.count && i < site->span_count; i++)
        if (site_spans(site)[i].access & S390_W &&
            is_watched(policy, pid, segment_span_address(segment, step, i),
                       site_spans(site)[i].length))
            return true;
    return *verdict == IS_INSPECTED;
}

static bool find_context(struct player *player, const struct event *event,
                         struct cursor_context *context)
{
    if (!cursor_context(player->cursor, event->tid, context))
        return false;
    context->ctx.is_selected =
        player->policy->selects(player->policy, event->tid, context->ctx.ordinal);
    context->ctx.number = event->number;
    return true;
}

/* With the cursor behind the event. */
static void call_after(struct player *player, const struct event *event)
{
    struct cursor_context context;
    if (player->policy->inspects_events && find_context(player, event, &context) &&
        context.ctx.is_selected)
        player->policy->after(player->policy, &context.ctx, event);
}

static bool lists(const struct trace_policy *policy)
{
    return policy->mode == MODE_TRACE && policy->is_listing;
}

/* An instruction, a system call or a signal. The cursor goes past it, unless the policy stops
 * before it. */
static bool play_action(struct player *player, bool is_seen, bool is_forwards)
{
    struct trace_policy *policy = player->policy;
    struct cursor_context context;
    struct wire_event room;
    const struct event *event = cursor_event(player->cursor, &room);
    bool has_context = find_context(player, event, &context);
    bool is_open = true;
    context.ctx.is_resumed = player->is_resumed;
    if (has_context && is_seen && event->type == EVENT_INSN) {
        playback_call_before(policy, &context.ctx, event);
        if ((player->is_resumed = policy->must_stop_all && is_forwards))
            return true;
    }
    if (has_context && is_forwards)
        is_open = playback_show(policy, shadow_thread(&player->shadow, event), &context.ctx, event);
    player->cursor->step++;
    if (is_seen)
        call_after(player, event);
    return is_open;
}

/* What only a listing is shown. */
static bool pass_note(struct player *player, const struct event *event)
{
    const struct trace_policy *policy = player->policy;
    if (event->type == EVENT_THREAD || event->type == EVENT_STATE) {
        struct shadow_thread *thread = shadow_thread(&player->shadow, event);
        bool is_end = event->type == EVENT_THREAD && !event->thread.starts;
        bool is_open = !is_end || !thread->is_announced || pass(player, event);
        thread->is_stale = true;
        shadow_follow(&player->shadow, event);
        return is_open;
    }
    if (event->type > EVENT_STATE || policy->has_debugger ||
        (event->type == EVENT_TRAP && !crash_note_kind(event) && policy->mode == MODE_FREE &&
         policy->is_listing))
        return true;
    return pass(player, event);
}

/* The cursor goes past it. `type` gets its type. */
static bool play_note(struct player *player, bool is_forwards, uint8_t *type)
{
    struct wire_event room;
    const struct event *event = cursor_event(player->cursor, &room);
    const struct event_memory *store = &event->memory;
    *type = event->type;
    if (event->type <= EVENT_SIGNAL)
        return play_action(player, true, is_forwards);
    player->cursor->step++;
    if (event->type == EVENT_MEMORY && store->change == MEMORY_STORE && store->writer &&
        is_watched(player->policy, event->pid, store->start, store->size))
        call_after(player, event);
    return !is_forwards || pass_note(player, event);
}

static bool may_stop_in(struct player *player, size_t chunk, const struct player_goal *goal)
{
    const struct trace_policy *policy = player->policy;
    struct timeline *timeline = player->cursor->timeline;
    uint32_t flags = CHUNK_HAS_CHANGES | CHUNK_HAS_CRASH |
                     (policy->has_debugger ? 0 : CHUNK_HAS_RECORDS) |
                     (policy->wants_calls ? CHUNK_HAS_CALLS : 0);
    if (policy->mode != MODE_FREE || timeline_chunk(timeline, chunk)->flags & flags ||
        chunk == timeline->chunks->first || chunk + 1 >= timeline->chunks->list.count ||
        chunk == player->first.chunk || chunk == player->last.chunk ||
        (goal && goal->ends_at && !goal->addresses.count))
        return true;
    array_each(watched, &policy->watched)
        if (index_changes_range(timeline_index(timeline, chunk), watched->at))
            return true;
    struct numbers addresses = {0};
    array_each(point, &policy->points)
        array_add(&addresses, point->address);
    for (size_t i = 0; goal && i < goal->addresses.count; i++)
        array_add(&addresses, goal->addresses.items[i]);
    bool runs = addresses.count &&
                index_runs_any(timeline_section(timeline, chunk, SECTION_CODE), &addresses);
    free(addresses.items);
    return runs || timeline->damage.status;
}

/* To the near end of the next chunk that has to be looked at. */
static bool change_chunk(struct player *player, const struct player_goal *goal)
{
    const struct chunks *chunks = player->cursor->timeline->chunks;
    size_t chunk = player->cursor->segment->chunk;
    do {
        chunk += goal ? SIZE_MAX : 1;
        if (chunk < chunks->first || chunk >= chunks->list.count)
            return false;
    } while (!may_stop_in(player, chunk, goal));
    return cursor_go(player->cursor, (struct position){chunk, goal ? UINT32_MAX : 0});
}

static bool take_interrupt(void)
{
    bool is_interrupted = timeline_is_interrupted;
    timeline_is_interrupted = 0;
    return is_interrupted;
}

static void note_gap(struct player *player)
{
    array_each(thread, &player->shadow.threads)
        thread->is_stale = true;
}

enum player_stop player_run(struct player *player)
{
    struct cursor *cursor = player->cursor;
    struct trace_policy *policy = player->policy;
    bool is_open = true;
    while (!policy->must_stop_all && is_open && policy->mode != MODE_RELEASE) {
        uint8_t type = EVENT_INSN;
        if (position_compare(cursor_position(cursor), player->last) >= 0)
            return PLAYER_ENDED;
        if (cursor->step == cursor->segment->steps.count) {
            is_open = policy->sink.flush(&policy->sink);
            if (!change_chunk(player, NULL))
                return PLAYER_ENDED;
            if (take_interrupt())
                return PLAYER_INTERRUPTED;
            continue;
        }
        uint32_t step = cursor->step;
        const struct site *site = cursor_site(cursor);
        bool is_seen = site && is_inspected(player, site);
        if (!site) {
            is_open = play_note(player, true, &type);
        } else if (is_seen || lists(policy)) {
            is_open = play_action(player, is_seen, true);
        } else {
            cursor->step++;
            note_gap(player);
        }
        player->is_resumed &= cursor->step == step || !site;
        if (policy->has_debugger && (type == EVENT_MAP || type == EVENT_EXIT))
            player_tell_modules(player);
        if (policy->has_debugger && type == EVENT_CRASH)
            return PLAYER_CRASHED;
    }
    return policy->must_stop_all ? PLAYER_STOPPED : PLAYER_RELEASED;
}

enum player_stop player_run_back(struct player *player, struct player_goal *goal)
{
    struct cursor *cursor = player->cursor;
    struct trace_policy *policy = player->policy;
    goal->is_reached = player->is_resumed = false;
    note_gap(player);
    while (!policy->must_stop_all && !goal->is_reached) {
        uint8_t type = EVENT_INSN;
        if (position_compare(cursor_position(cursor), player->first) <= 0)
            return PLAYER_ENDED;
        if (!cursor->step) {
            if (!change_chunk(player, goal))
                return PLAYER_ENDED;
            if (take_interrupt())
                return PLAYER_INTERRUPTED;
            continue;
        }
        uint32_t step = --cursor->step;
        const struct site *site = cursor_site(cursor);
        if (!site)
            play_note(player, false, &type);
        else if (is_inspected(player, site))
            play_action(player, true, false);
        cursor->step = step;
        if (type == EVENT_MAP || type == EVENT_EXIT)
            player_tell_modules(player);
        goal->is_reached = goal->ends_at && goal->ends_at(goal, cursor);
    }
    return PLAYER_STOPPED;
}
