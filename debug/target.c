#include "debug/target.h"

#include "debug/events.h"
#include "debug/stepping.h"
#include "event/expand.h"
#include "session/session.h"

const struct target_traits *target_traits(const struct target *target)
{
    return &target->traits;
}

void target_free(struct target *target)
{
    if (target->ops->close)
        target->ops->close(target);
    session_free(target->session);
    expander_free(target->expander);
    history_free(&target->history);
    strings_free(&target->step_modules);
    free(target->hooks.points.items);
    free(target);
}

struct modules *target_modules(const struct target *target)
{
    return target->session->modules;
}

const struct strings *target_files(const struct target *target)
{
    return &target->session->files;
}

const struct stop *target_stop(const struct target *target)
{
    return target->all_stop ? &target->stop : NULL;
}

const struct event_exit *target_exit(const struct target *target)
{
    return target->root < 0 && !target->has_killed ? &target->exit : NULL;
}

const struct ring *target_history(struct target *target, int32_t tid)
{
    if (target->ops->recall)
        target->ops->recall(target, tid);
    return history_of(&target->history, tid);
}

static bool run(struct target *target, enum stop_reason usual, struct error *error)
{
    bool has_worked = target->ops->run(target, error);
    if (target->all_stop)
        target_note_stop(target, target->boundary ?: usual);
    else
        stepping_end(target);
    return has_worked;
}

bool target_start(struct target *target, bool stops_at_once, struct error *error)
{
    history_free(&target->history);
    target->session->policy.must_stop_all = stops_at_once;
    target->has_killed = false;
    target->root = target->last_tid = 0;
    return run(target, stops_at_once ? STOP_START : STOP_INTERRUPT, error);
}

bool target_resume(struct target *target, const struct thread_context *thread, struct error *error)
{
    target->last_tid = thread->tid;
    return run(target, STOP_INTERRUPT, error);
}

bool target_step(struct target *target, struct frames *frames, size_t frame, enum step_kind kind,
                 bool goes_over, struct error *error)
{
    session_announce_step(target->session, frames->ctx, false);
    stepping_begin(target, frames, frame, kind, goes_over);
    return target_resume(target, frames->ctx, error);
}

void target_conclude_step(struct target *target)
{
    if (target->all_stop)
        session_announce_step(target->session, target->stop.thread, true);
}

bool target_end(struct target *target, bool lets_it_run, struct error *error)
{
    if (!target->all_stop || !target->ops->kill)
        return true;
    target->has_killed = !lets_it_run;
    if (lets_it_run)
        session_release(target->session);
    else
        target->ops->kill(target);
    bool has_worked = true;
    while (has_worked && target->all_stop)
        has_worked = run(target, STOP_INTERRUPT, error);
    return has_worked;
}

struct strings *target_step_modules(struct target *target)
{
    return &target->step_modules;
}

void target_set_listing(struct target *target, enum target_listing listing)
{
    target->hides_listing = listing == LISTING_QUIET;
    session_set_listing(target->session, listing != LISTING_OFF);
}

void target_flush(struct target *target)
{
    target->sink.flush(&target->sink);
}
