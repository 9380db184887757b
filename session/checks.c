/* What a session makes sure of before a run, and after it. */
#include "base/io.h"
#include "session/placement.h"
#include "session/policy.h"
#include "session/session.h"
#include "session/state.h"
#include "traps/typing.h"

static bool can_load_more(struct session *session, const struct strings *files)
{
    static const char *const loaders[] = {"dlopen",  "dlmopen", "execve", "execv",  "execvp",
                                          "execvpe", "execl",   "execlp", "execle", "fexecve"};
    for (size_t i = 0; i < files->count; i++) {
        struct object *object = modules_open(session->modules, files->items[i]);
        if (object && object_imports_any(object, loaders, COUNT(loaders)))
            return true;
    }
    return session->follows_children;
}

static bool needs_live(unsigned op)
{
    return code_alters(op) || op == CODE_CORE;
}

static bool is_call(unsigned op)
{
    return op == CODE_CALL;
}

static bool has_live_fact(const struct code *code)
{
    array_each(step, code)
        if (step->op == CODE_FACT && (step->value == FACT_CPU || step->value == FACT_CLOCK))
            return true;
    return false;
}

static bool is_backtrace(unsigned op)
{
    return op == CODE_LOG_BACKTRACE;
}

static bool needs_files(const struct trap_spec *spec)
{
    for (size_t i = 0; i < 2; i++)
        array_each(step, i ? &spec->actions : &spec->condition)
            if (step->op == CODE_NAME && step->is_typed)
                return true;
    return trap_spec_does(spec, is_backtrace);
}

static bool check_trap(struct session *session, struct trap *trap, const struct scope *scope,
                       struct error *error)
{
    const struct session_options *options = session->options;
    if (!options->is_live &&
        (trap_spec_does(trap->spec, needs_live) || has_live_fact(&trap->spec->condition) ||
         has_live_fact(&trap->spec->actions)))
        return fail(error,
                    "trap %s needs a live program: a recording cannot be altered, and has no core, "
                    "cpu or clock",
                    trap->id);
    if (options->lacks_files && needs_files(trap->spec))
        return fail(error,
                    "trap %s needs a backtrace or types, which a recording of format 1 does "
                    "not have; record the program again",
                    trap->id);
    if (trap_spec_does(trap->spec, code_alters) && !options->allows_changes)
        return fail(error, "trap %s alters the program; give --allow-changes if that is meant",
                    trap->id);
    if (trap_spec_does(trap->spec, is_call) && !options->exits.count)
        return fail(error, "trap %s calls an exit; give one with --exit", trap->id);
    if (!resolved_prepare(&trap->places.resolved, scope, error))
        return false;
    const char *home =
        trap->places.resolved.home ?: (scope->files->count ? scope->files->items[0] : NULL);
    typing_find_locals(trap, home ? modules_open(scope->modules, home) : NULL);
    return extents_prepare(&trap->places.extents, scope, error);
}

static void find_markers(struct session *session, const struct strings *files)
{
    struct markers found = {0};
    for (size_t i = 0;
         !session->options->ignores_markers && session->options->is_live && i < files->count; i++)
        markers_find(&found, modules_open(session->modules, files->items[i]), 0, 0);
    session->has_markers = found.count;
    array_each(marker, &found)
        session->is_listing &= !marker->turns_on || session->from.location;
    free(found.items);
}

bool session_prepare(struct session *session, const struct strings *files, bool follows_children,
                     bool is_running, struct error *error)
{
    const struct session_options *options = session->options;
    bool has_names = session->from.location || session->to.location || options->ranges.count ||
                     options->skips.count || options->traps->list.count;
    session->follows_children = follows_children;
    static const struct strings none;
    if (files->count && !programs_name(&session->programs, files->items[0]))
        files = &none; /* the names are another program's */
    /* With no files the process cannot be examined, and the attach will say why. */
    struct scope scope = {session->modules, files,
                          !files->count || (has_names && can_load_more(session, files)),
                          is_running};
    bool is_valid = resolved_prepare(&session->from, &scope, error) &&
                    resolved_prepare(&session->to, &scope, error) &&
                    extents_prepare(&session->ranges, &scope, error) &&
                    extents_prepare(&session->skips, &scope, error);
    for (size_t i = 0; is_valid && i < options->traps->list.count; i++)
        is_valid = check_trap(session, options->traps->list.items[i], &scope, error);
    for (size_t i = 0; is_valid && i < options->exits.count; i++)
        is_valid = exits_load(&session->exits, options->exits.items[i], error);
    if (!is_valid)
        return false;
    for (size_t i = 0; options->hooks && i < files->count; i++)
        session_remember_file(session, files->items[i]);
    find_markers(session, files);
    session_direct(session, true);
    return true;
}

bool session_add_traps(struct session *session, size_t first, struct error *error)
{
    struct traps *traps = session->options->traps;
    struct scope scope = {session->modules, &session->files,
                          can_load_more(session, &session->files), session->modules->loaded.count};
    bool is_valid = true;
    for (size_t i = first; is_valid && i < traps->list.count; i++)
        is_valid = check_trap(session, traps->list.items[i], &scope, error);
    if (!is_valid)
        traps_truncate(traps, first);
    for (size_t i = first; i < traps->list.count; i++) {
        array_each(module, &session->modules->loaded) {
            struct event load = modules_load_event(module);
            session_follow_trap(session, traps->list.items[i], &load);
        }
    }
    session_direct(session, true);
    return is_valid;
}

static bool check_found(struct session *session, struct error *error)
{
    /* Tracing may have ended before a library was loaded. */
    struct scope scope = {session->modules, &session->files, session->policy.mode == MODE_RELEASE,
                          true};
    bool is_valid =
        resolved_finish(&session->from,
                        &(struct scope){session->modules, &session->files, false, true}, error) &&
        resolved_finish(&session->to, &scope, error) &&
        extents_finish(&session->ranges, &scope, error) &&
        extents_finish(&session->skips, &scope, error);
    array_each(trap, &session->options->traps->list)
        is_valid = is_valid && resolved_finish(&(*trap)->places.resolved, &scope, error) &&
                   extents_finish(&(*trap)->places.extents, &scope, error);
    return is_valid;
}

static bool is_private_to(struct session *session, const char *home,
                          const struct location *location, struct buffer *remark)
{
    struct object *object = home ? modules_open(session->modules, home) : NULL;
    if (!object || location->kind != LOCATION_NAME || location->module ||
        object_exports(object, location->name) || module_is_named(location->name, home) ||
        object_has_own_dwarf(object) || io_is_same_path(home, session->files.items[0]) ||
        !can_load_more(session, &session->files))
        return false;
    buffer_printf(remark, "%s was taken from %s, and never reached; for another, write MODULE:%s",
                  location->name, io_base_name(home), location->name);
    return true;
}

/* A name that was meant for a plug-in may be that of a static function in the C library. */
static bool explain_shadowed_name(struct session *session, struct buffer *remark)
{
    const struct ranges *ranges = &session->options->ranges;
    if (!session->files.count)
        return false;
    if (!session->has_opened)
        return is_private_to(session, session->from.home, session->from.location, remark);
    array_each(trap, &session->options->traps->list)
        if (!(*trap)->hits && is_private_to(session, (*trap)->places.resolved.home,
                                            (*trap)->places.resolved.location, remark))
            return true;
    return ranges->count == 1 && !session->count && session->is_listing &&
           is_private_to(session, session->ranges.searches[0].home,
                         &ranges->items[0].readings.items[0].first, remark);
}

bool session_finish(struct session *session, struct buffer *remark, struct error *error)
{
    const struct session_options *options = session->options;
    exits_finish(&session->exits);
    firing_sum_up(&session->firing);
    session->next->flush(session->next);
    if (session->exits.has_failed) {
        *error = session->exits.why;
        return false;
    }
    if (options->programs && !session->programs.has_chosen_any) {
        buffer_printf(remark, "no process ran a program called %s, so nothing was traced",
                      options->programs);
        return true;
    }
    if (!check_found(session, error))
        return false;
    if (!session->stopper && explain_shadowed_name(session, remark))
        return true;
    if (session->stopper)
        buffer_printf(
            remark,
            "trap %s has stopped, and there is no terminal for the console, so tracing ended there",
            session->stopper);
    else if (!session->has_opened)
        buffer_printf(remark, "%s was never reached, so nothing was traced", options->from.text);
    else if (session->count || options->starts_unlisted || !options->most)
        return true;
    else if (session->has_markers)
        buffer_puts(remark,
                    "no T390_TRACE_ON was reached, so nothing was traced; see --no-markers");
    else if (options->tids.count || options->ordinals.count)
        buffer_puts(remark, "no selected thread executed an instruction");
    else if (options->ranges.count)
        buffer_puts(remark, "no instruction was executed in the ranges");
    return true;
}
