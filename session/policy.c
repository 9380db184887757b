#include "session/policy.h"

#include "traps/stores.h"
#include "traps/triggers.h"

static void add_points(struct trace_policy *policy, const struct resolved_location *resolved)
{
    array_each(point, &resolved->points)
        array_add(&policy->points,
                  (struct stop_point){point->pid, point->address, .sees_mappings = true});
    policy->wants_mappings |= resolved_wants_mappings(resolved);
}

static bool awaits_library(const struct resolved_location *resolved)
{
    return resolved->location && !resolved->in_program;
}

static void gather_points(struct session *session)
{
    struct trace_policy *policy = &session->policy;
    const struct debugger_hooks *hooks = session->options->hooks;
    bool needs_loader = session->has_markers || awaits_library(&session->to) ||
                        (!session->has_opened && awaits_library(&session->from));
    policy->points.count = 0;
    policy->wants_mappings = session->has_sanitizer;
    if (!session->has_opened)
        add_points(policy, &session->from);
    add_points(policy, &session->to);
    array_each(each, &session->options->traps->list) {
        const struct trap *trap = *each;
        if (trap->state == TRAP_REMOVED)
            continue;
        /* While it cannot fire, only a resolver's choice has to be seen. */
        array_each(point, &trap->places.resolved.points)
            if ((session->has_opened && trap->state == TRAP_ACTIVE) ||
                point->purpose != RESOLVED_ITSELF)
                array_add(&policy->points,
                          (struct stop_point){point->pid, point->address, .is_of_trap = true});
        policy->wants_mappings |= resolved_wants_mappings(&trap->places.resolved);
        needs_loader = true; /* if only for the names in its records */
    }
    array_each(marker, &session->markers)
        if (session->has_opened && marker->turns_on != session->is_listing)
            array_add(&policy->points, (struct stop_point){marker->pid, marker->address,
                                                           .sees_mappings = marker->turns_on});
    array_each(hook, &session->loader_hooks)
        if (needs_loader)
            array_add(&policy->points, *hook);
    for (size_t i = 0; hooks && i < hooks->points.count; i++)
        array_add(&policy->points, hooks->points.items[i]);
    policy->points_version++;
}

static bool can_use_per(struct session *session, const struct trap *trap)
{
    if (!session->options->is_live) /* a recording's index does as well */
        return true;
    if (exits_see_stores(&session->exits) || !stores_are_copied(trap))
        return false;
    if (session->per == PER_UNKNOWN)
        session->per = session->options->has_per() ? PER_WORKS : PER_FAILS;
    return session->per == PER_WORKS;
}

static void gather_needs(struct session *session)
{
    struct trace_policy *policy = &session->policy;
    const struct debugger_hooks *hooks = session->options->hooks;
    policy->watched.count = 0;
    policy->wants_calls = false;
    policy->inspects_events = session->has_opened && (session->exits.list.count || hooks);
    session->inspects_instructions =
        exits_see_instructions(&session->exits) || (hooks && hooks->is_stepping);
    array_each(each, &session->options->traps->list) {
        const struct trap *trap = *each;
        if (trap->state != TRAP_ACTIVE || !session->has_opened)
            continue;
        policy->inspects_events = true;
        policy->wants_calls |=
            trap->spec->event == ON_SVC ||
            trap->spec->event == (session->options->is_live ? ON_STORE : ON_SIGNAL);
        session->inspects_instructions |=
            (trap->spec->event > ON_AT && trap->spec->event < ON_STORE) ||
            (trap->spec->event == ON_STORE && !session->is_listing && !can_use_per(session, trap));
        array_each(extent, &trap->places.extents.list)
            if (trap->spec->event == ON_STORE && extent->range + 1 == trap->spec->into)
                array_add(&policy->watched, (struct watched){extent->pid, extent->at});
    }
}

void session_direct(struct session *session, bool have_rules_changed)
{
    struct trace_policy *policy = &session->policy;
    bool was_curious = policy->inspects_events;
    gather_points(session);
    gather_needs(session);
    have_rules_changed |= policy->inspects_events && !was_curious;
    policy->is_listing = session->is_listing;
    policy->mode = session->has_opened && (session->is_listing || session->inspects_instructions ||
                                           session->conditions.are_translated)
                       ? MODE_TRACE
                       : MODE_FREE;
    if (policy->mode == MODE_TRACE && session->shows_all != session->is_listing) {
        session->shows_all = session->is_listing;
        have_rules_changed = true;
    }
    policy->rules_version += have_rules_changed;
    if (session->is_released || !policy->wanted)
        policy->mode = MODE_RELEASE;
}

static bool selects(struct trace_policy *policy, int32_t tid, uint32_t ordinal)
{
    struct session *session = (struct session *)policy;
    const struct session_options *options = session->options;
    return programs_choose(&session->programs, tid) &&
           ((!options->tids.count && !options->ordinals.count) ||
            numbers_has(&options->tids, (uint64_t)tid) || numbers_has(&options->ordinals, ordinal));
}

static bool covers(const struct extents *extents, int32_t pid, uint64_t pc, uint64_t *room)
{
    bool is_covered = false;
    array_each(extent, &extents->list) {
        bool is_inside = extent_meets(extent, pid, pc, 1);
        uint64_t distance = (is_inside ? extent->at.last + 1 : extent->at.first) - pc;
        is_covered |= is_inside;
        if (room && distance && distance < *room)
            *room = distance;
    }
    return is_covered;
}

bool session_is_in_region(const struct session *session, int32_t pid, uint64_t pc, uint64_t *room)
{
    bool is_skipped = covers(&session->skips, pid, pc, room);
    return (covers(&session->ranges, pid, pc, room) || !session->options->ranges.count) &&
           !is_skipped;
}

static bool shows(struct trace_policy *policy, int32_t pid, uint64_t pc, uint64_t *room)
{
    const struct session *session = (struct session *)policy;
    return session->is_listing && session_is_in_region(session, pid, pc, room);
}

static bool inspects(struct trace_policy *policy, int32_t pid, uint64_t pc,
                     const struct s390_fetched_insn *fetched)
{
    const struct session *session = (struct session *)policy;
    struct debugger_hooks *hooks = session->options->hooks;
    return (hooks && hooks->is_stepping && hooks->inspects(hooks, pid, pc)) ||
           (exits_see_instructions(&session->exits) &&
            session_is_in_region(session, pid, pc, NULL)) ||
           triggers_inspects(&session->firing, pid, pc, fetched);
}

void session_init_policy(struct trace_policy *policy)
{
    policy->selects = selects;
    policy->shows = shows;
    policy->inspects = inspects;
    policy->find_condition = conditions_find;
}
