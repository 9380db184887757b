/* What a window makes sure of before a run, and after it. */
#include "base/io.h"
#include "traps/typing.h"
#include "traps/window_private.h"

static bool can_load_more(struct window *window, const struct strings *files)
{
    static const char *const loaders[] = {"dlopen",  "dlmopen", "execve", "execv",  "execvp",
                                          "execvpe", "execl",   "execlp", "execle", "fexecve"};
    for (size_t i = 0; i < files->count; i++) {
        struct object *object = modules_open(window->modules, files->items[i]);
        if (object && object_imports_any(object, loaders, COUNT(loaders)))
            return true;
    }
    return window->follows_children;
}

static bool needs_live(enum code_op op)
{
    return code_alters(op) || op == CODE_CORE || op == CODE_LOG_BACKTRACE;
}

static bool is_call(enum code_op op)
{
    return op == CODE_CALL;
}

static bool has_live_fact(const struct code *code)
{
    array_each(step, code)
        if (step->op == CODE_DATA ||
            (step->op == CODE_FACT && (step->value == FACT_CPU || step->value == FACT_CLOCK)))
            return true;
    return false;
}

static bool check_trap(struct window *window, struct trap *trap, const struct scope *scope,
                       struct error *error)
{
    const struct window_options *options = window->options;
    if (!options->has_per && (trap_find_step(trap, needs_live) || has_live_fact(&trap->condition) ||
                              has_live_fact(&trap->actions)))
        return fail(error,
                    "trap %s needs a live program: a recording cannot be altered, and has no core, "
                    "backtrace, types, cpu or clock",
                    trap->id);
    if (trap_find_step(trap, code_alters) && !options->allows_changes)
        return fail(error, "trap %s alters the program; give --allow-changes if that is meant",
                    trap->id);
    if (trap_find_step(trap, is_call) && !options->exits.count)
        return fail(error, "trap %s calls an exit; give one with --exit", trap->id);
    if (!edge_prepare(&trap->edge, scope, error))
        return false;
    const char *home = trap->edge.home ?: (scope->files->count ? scope->files->items[0] : NULL);
    typing_find_locals(trap, home ? modules_open(scope->modules, home) : NULL);
    return extents_prepare(&trap->extents, scope, error);
}

static void find_markers(struct window *window, const struct strings *files)
{
    struct markers found = {0};
    for (size_t i = 0;
         !window->options->ignores_markers && window->options->has_per && i < files->count; i++)
        markers_find(&found, modules_open(window->modules, files->items[i]), 0, 0);
    window->has_markers = found.count;
    array_each(marker, &found)
        window->is_listing &= !marker->turns_on || window->from.location;
    free(found.items);
}

bool window_prepare(struct window *window, const struct strings *files, bool follows_children,
                    bool is_running, struct error *error)
{
    const struct window_options *options = window->options;
    bool has_names = window->from.location || window->to.location || options->ranges.count ||
                     options->skips.count || options->traps->list.count;
    window->follows_children = follows_children;
    /* With no files the process cannot be examined, and the attach will say why. */
    struct scope scope = {window->modules, files,
                          !files->count || (has_names && can_load_more(window, files)), is_running};
    bool is_valid = edge_prepare(&window->from, &scope, error) &&
                    edge_prepare(&window->to, &scope, error) &&
                    extents_prepare(&window->ranges, &scope, error) &&
                    extents_prepare(&window->skips, &scope, error);
    for (size_t i = 0; is_valid && i < options->traps->list.count; i++)
        is_valid = check_trap(window, options->traps->list.items[i], &scope, error);
    for (size_t i = 0; is_valid && i < options->exits.count; i++)
        is_valid = exits_load(&window->exits, options->exits.items[i], error);
    if (!is_valid)
        return false;
    for (size_t i = 0; options->attendant && i < files->count; i++)
        window_remember_file(window, files->items[i]);
    find_markers(window, files);
    window_direct(window, true);
    return true;
}

struct newcomer {
    struct window *window;
    struct trap *trap;
};

static void introduce(void *context, const struct event *load)
{
    struct newcomer *newcomer = context;
    window_follow_trap(newcomer->window, newcomer->trap, load);
}

bool window_add_traps(struct window *window, size_t first, struct error *error)
{
    struct traps *traps = window->options->traps;
    struct scope scope = {window->modules, &window->files, can_load_more(window, &window->files),
                          modules_have_any(window->modules)};
    bool is_valid = true;
    for (size_t i = first; is_valid && i < traps->list.count; i++)
        is_valid = check_trap(window, traps->list.items[i], &scope, error);
    if (!is_valid)
        traps_truncate(traps, first);
    for (size_t i = first; i < traps->list.count; i++)
        modules_each_load(window->modules, introduce,
                          &(struct newcomer){window, traps->list.items[i]});
    window_direct(window, true);
    return is_valid;
}

static bool check_found(struct window *window, struct error *error)
{
    /* Tracing may have ended before a library was loaded. */
    struct scope scope = {window->modules, &window->files, window->director.pace == PACE_RELEASE,
                          true};
    bool is_valid =
        edge_finish(&window->from, &(struct scope){window->modules, &window->files, false, true},
                    error) &&
        edge_finish(&window->to, &scope, error) && extents_finish(&window->ranges, &scope, error) &&
        extents_finish(&window->skips, &scope, error);
    array_each(trap, &window->options->traps->list)
        is_valid = is_valid && edge_finish(&(*trap)->edge, &scope, error) &&
                   extents_finish(&(*trap)->extents, &scope, error);
    return is_valid;
}

static bool is_private_to(struct window *window, const char *home, const struct location *location,
                          struct buffer *remark)
{
    struct object *object = home ? modules_open(window->modules, home) : NULL;
    if (!object || location->kind != LOCATION_NAME || location->module ||
        object_exports(object, location->name) || location_names_module(location->name, home) ||
        object_has_own_dwarf(object) || location_is_file(home, window->files.items[0]) ||
        !can_load_more(window, &window->files))
        return false;
    buffer_printf(remark, "%s was taken from %s, and never reached; for another, write MODULE:%s",
                  location->name, io_base_name(home), location->name);
    return true;
}

/* A name that was meant for a plug-in may be that of a static function in the C library. */
static bool explain_namesake(struct window *window, struct buffer *remark)
{
    const struct ranges *ranges = &window->options->ranges;
    if (!window->files.count)
        return false;
    if (!window->has_opened)
        return is_private_to(window, window->from.home, window->from.location, remark);
    array_each(trap, &window->options->traps->list)
        if (!(*trap)->hits &&
            is_private_to(window, (*trap)->edge.home, (*trap)->edge.location, remark))
            return true;
    return ranges->count == 1 && !window->count && window->is_listing &&
           is_private_to(window, window->ranges.homings[0].home,
                         &ranges->items[0].readings.items[0].first, remark);
}

bool window_finish(struct window *window, struct buffer *remark, struct error *error)
{
    const struct window_options *options = window->options;
    exits_finish(&window->exits);
    firing_sum_up(&window->firing);
    window->next->flush(window->next);
    if (window->exits.has_failed) {
        *error = window->exits.why;
        return false;
    }
    if (!check_found(window, error))
        return false;
    if (!window->stopper && explain_namesake(window, remark))
        return true;
    if (window->stopper)
        buffer_printf(
            remark,
            "trap %s has stopped, and there is no terminal for the console, so tracing ended there",
            window->stopper);
    else if (!window->has_opened)
        buffer_printf(remark, "%s was never reached, so nothing was traced", options->from.text);
    else if (window->count || options->starts_unlisted || !options->most)
        return true;
    else if (window->has_markers)
        buffer_puts(remark,
                    "no T390_TRACE_ON was reached, so nothing was traced; see --no-markers");
    else if (options->tids.count || options->ordinals.count)
        buffer_puts(remark, "no selected thread executed an instruction");
    else if (options->ranges.count)
        buffer_puts(remark, "no instruction was executed in the ranges");
    return true;
}
