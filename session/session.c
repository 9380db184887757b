#include "session/session.h"

#include "session/dispatch.h"
#include "session/placement.h"
#include "session/policy.h"
#include "session/state.h"

/* Returns the number of the first. */
static uint64_t count(struct session *session, uint64_t instructions)
{
    session->count += instructions;
    session->policy.wanted -= instructions;
    if (!session->policy.wanted)
        session->policy.mode = MODE_RELEASE;
    return session->options->skipped + session->count - instructions + 1;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct session *session = (struct session *)sink;
    if (event->type == EVENT_BURST && event->burst.is_last)
        skipper_release(&session->skipper);
    if (session->policy.mode == MODE_RELEASE)
        return true;
    if (event->type == EVENT_MAP || event->type == EVENT_EXIT)
        session_follow_modules(session, event);
    if (!programs_have(&session->programs, event->pid))
        return true;
    struct event passed = *event;
    if (event->type == EVENT_INSN) {
        passed.insn.seq = count(session, event->insn.weight ?: 1);
    } else if (event->type == EVENT_BURST) {
        if (event->burst.count > session->policy.wanted) {
            passed.burst.count = session->policy.wanted;
            passed.burst.has_check = false;
        }
        passed.burst.seq = count(session, passed.burst.count);
    }
    return session->next->put(session->next, &passed);
}

static bool flush(struct sink *sink)
{
    struct session *session = (struct session *)sink;
    if (conditions_note_time(&session->conditions))
        session_direct(session, false);
    return session->next->flush(session->next);
}

struct session *session_new(const struct session_options *options, struct sink *next)
{
    struct session *session = alloc_zeroed(sizeof *session);
    session->policy = (struct trace_policy){.sink = {put, flush},
                                            .wanted = options->most,
                                            .before = session_before,
                                            .after = session_after,
                                            .take_notes = session_take_notes,
                                            .has_debugger = options->hooks};
    session_init_policy(&session->policy);
    session->options = options;
    skipper_init(&session->skipper, options->kept, next);
    session->next = next = options->kept ? &session->skipper.sink : next;
    session->programs.names = options->programs;
    session->modules = modules_new(options->store);
    session->from.location = options->from.text ? &options->from : NULL;
    session->to.location = options->to.text ? &options->to : NULL;
    extents_init(&session->ranges, &options->ranges);
    extents_init(&session->skips, &options->skips);
    session->exits = (struct exits){next, session->modules, &session->is_listing,
                                    .is_hurried = options->is_hurried};
    session->firing =
        (struct firing){options->traps, &session->exits, session->modules, .sink = next};
    session->has_opened = !options->from.text;
    session->is_listing = !options->starts_unlisted;
    return session;
}

void session_free(struct session *session)
{
    skipper_finish(&session->skipper);
    resolved_free(&session->from);
    resolved_free(&session->to);
    extents_free(&session->ranges);
    extents_free(&session->skips);
    firing_free(&session->firing);
    exits_free(&session->exits);
    strings_free(&session->files);
    table_free(&session->programs.chosen);
    modules_free(session->modules);
    free(session->markers.items);
    free(session->loader_hooks.items);
    free(session->policy.points.items);
    free(session->policy.watched.items);
    free(session->stopper);
    free(session);
}

struct trace_policy *session_policy(struct session *session)
{
    return &session->policy;
}

void session_set_listing(struct session *session, bool is_on)
{
    session->is_listing = is_on;
    session_direct(session, false);
}

void session_release(struct session *session)
{
    session->is_released = true;
    session_direct(session, false);
}

void session_announce_step(struct session *session, struct thread_context *ctx, bool has_ended)
{
    unsigned requests = exits_step(&session->exits, ctx, has_ended);
    if (requests & (REQUEST_LISTING_ON | REQUEST_LISTING_OFF))
        session_set_listing(session, requests & REQUEST_LISTING_ON);
    session->next->flush(session->next);
}

void session_open(struct session *session)
{
    bool was_open = session->has_opened;
    session->has_opened = true;
    session_direct(session, !was_open);
}
