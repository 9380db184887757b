/* The window at work. */
#include "base/io.h"
#include "traps/sanitizers.h"
#include "traps/typing.h"
#include "traps/window_private.h"

static void add_points(struct director *director, const struct edge *edge)
{
    array_each(point, &edge->points)
        array_add(&director->points, (struct point){point->pid, point->address, true});
    director->wants_mappings |= edge_wants_mappings(edge);
}

static bool awaits_library(const struct edge *edge)
{
    return edge->location && !edge->in_program;
}

static void gather_points(struct window *window)
{
    struct director *director = &window->director;
    const struct attendant *attendant = window->options->attendant;
    bool needs_loader = window->has_markers || awaits_library(&window->to) ||
                        (!window->has_opened && awaits_library(&window->from));
    director->points.count = 0;
    director->wants_mappings = window->has_sanitizer;
    if (!window->has_opened)
        add_points(director, &window->from);
    add_points(director, &window->to);
    array_each(each, &window->options->traps->list) {
        const struct trap *trap = *each;
        if (trap->is_removed && !trap->is_disabled)
            continue;
        /* While it cannot fire, only a resolver's choice has to be seen. */
        array_each(point, &trap->edge.points)
            if ((window->has_opened && !trap->is_disabled) || point->purpose != EDGE_ITSELF)
                array_add(&director->points, (struct point){point->pid, point->address, false});
        director->wants_mappings |= edge_wants_mappings(&trap->edge);
        needs_loader = true; /* if only for the names in its records */
    }
    array_each(marker, &window->markers)
        if (window->has_opened && marker->turns_on != window->is_listing)
            array_add(&director->points,
                      (struct point){marker->pid, marker->address, marker->turns_on});
    array_each(hook, &window->loader_hooks)
        if (needs_loader)
            array_add(&director->points, *hook);
    for (size_t i = 0; attendant && i < attendant->points.count; i++)
        array_add(&director->points, attendant->points.items[i]);
    director->points_version++;
}

static bool can_use_per(struct window *window, const struct trap *trap)
{
    if (!window->options->has_per || exits_see_stores(&window->exits) || !stores_are_copied(trap))
        return false;
    if (window->per == PER_UNKNOWN)
        window->per = window->options->has_per() ? PER_WORKS : PER_FAILS;
    return window->per == PER_WORKS;
}

static void gather_needs(struct window *window)
{
    struct director *director = &window->director;
    const struct attendant *attendant = window->options->attendant;
    director->watched.count = 0;
    director->wants_calls = false;
    director->is_curious = window->has_opened && (window->exits.list.count || attendant);
    window->is_exacting =
        exits_see_instructions(&window->exits) || (attendant && attendant->is_stepping);
    array_each(each, &window->options->traps->list) {
        const struct trap *trap = *each;
        if (trap->is_removed || !window->has_opened)
            continue;
        director->is_curious = true;
        director->wants_calls |= trap->event == ON_STORE || trap->event == ON_SVC;
        window->is_exacting |=
            (trap->event > ON_AT && trap->event < ON_STORE) ||
            (trap->event == ON_STORE && !window->is_listing && !can_use_per(window, trap));
        array_each(extent, &trap->extents.list)
            if (trap->event == ON_STORE && extent->range + 1 == trap->into)
                array_add(&director->watched, (struct watched){extent->pid, extent->at});
    }
}

void window_direct(struct window *window, bool have_rules_changed)
{
    struct director *director = &window->director;
    bool was_curious = director->is_curious;
    gather_points(window);
    gather_needs(window);
    have_rules_changed |= director->is_curious && !was_curious;
    director->is_listing = window->is_listing;
    director->pace =
        window->has_opened && (window->is_listing || window->is_exacting) ? PACE_TRACE : PACE_FREE;
    if (director->pace == PACE_TRACE && window->shows_all != window->is_listing) {
        window->shows_all = window->is_listing;
        have_rules_changed = true;
    }
    director->rules_version += have_rules_changed;
    if (window->is_released || !director->wanted)
        director->pace = PACE_RELEASE;
}

/* The loader calls _dl_debug_state around each change to its list of libraries. */
static void follow_loader(struct window *window, const struct event *event)
{
    for (size_t i = window->loader_hooks.count; i-- > 0;) {
        const struct point *hook = &window->loader_hooks.items[i];
        if (event_takes_away(event, hook->pid, hook->address))
            array_remove(&window->loader_hooks, i);
    }
    const struct module *module = modules_loaded_by(window->modules, event);
    struct object *object = module && module->role != MODULE_LIBRARY && window->options->has_per
                                ? modules_object(window->modules, module)
                                : NULL;
    uint64_t hook = object ? object_find_quickly(object, "_dl_debug_state") : 0;
    if (hook)
        array_add(&window->loader_hooks,
                  (struct point){module->pid, hook + module_bias(module, object), true});
}

void window_remember_file(struct window *window, const char *file)
{
    for (size_t i = 0; i < window->files.count; i++)
        if (strcmp(io_base_name(window->files.items[i]), io_base_name(file)) == 0)
            return;
    if (*file)
        strings_add(&window->files, file);
}

bool window_follow_trap(struct window *window, struct trap *trap, const struct event *event)
{
    const struct module *module = modules_loaded_by(window->modules, event);
    size_t known = trap->edge.points.count;
    edge_follow(&trap->edge, window->modules, event);
    if (!trap->edge.home && trap->edge.points.count > known)
        typing_find_locals(trap, modules_object(window->modules, module));
    if (!extents_follow(&trap->extents, window->modules, event))
        return false;
    if (module)
        typing_find_signs(trap, modules_object(window->modules, module), module);
    for (size_t i = trap->watches.count; i-- > 0;) {
        struct watch *watch = &trap->watches.items[i];
        if (watch->pid == event->pid &&
            (event->type == EVENT_EXIT ||
             !extents_find(&trap->extents, watch->pid, watch->at.first, 1))) {
            buffer_free(&watch->copy);
            array_remove(&trap->watches, i);
        }
    }
    return true;
}

static void follow_modules(struct window *window, const struct event *event)
{
    bool is_load = event->type == EVENT_MAP && event->map.loaded;
    modules_follow(window->modules, event);
    if (is_load)
        window_remember_file(window, event->map.file);
    if (!window->has_opened)
        edge_follow(&window->from, window->modules, event);
    edge_follow(&window->to, window->modules, event);
    follow_loader(window, event);
    window->has_sanitizer |=
        window->options->has_per && sanitizers_are_loaded_by(window->modules, event);
    if (!window->options->ignores_markers)
        markers_follow(&window->markers, window->modules, event);
    /* Code that has just come has not been translated yet, so only what goes outdates anything. */
    bool has_changed = extents_follow(&window->ranges, window->modules, event);
    has_changed =
        (extents_follow(&window->skips, window->modules, event) || has_changed) && !is_load;
    array_each(trap, &window->options->traps->list)
        has_changed |= window_follow_trap(window, *trap, event);
    window_direct(window, has_changed && event->type != EVENT_EXIT);
}

/* Returns the number of the first. */
static uint64_t count(struct window *window, uint64_t instructions)
{
    window->count += instructions;
    window->director.wanted -= instructions;
    if (!window->director.wanted)
        window->director.pace = PACE_RELEASE;
    return window->options->skipped + window->count - instructions + 1;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct window *window = (struct window *)sink;
    if (window->director.pace == PACE_RELEASE)
        return true;
    if (event->type == EVENT_MAP || event->type == EVENT_EXIT)
        follow_modules(window, event);
    struct event passed = *event;
    if (event->type == EVENT_INSN) {
        passed.insn.seq = count(window, 1);
    } else if (event->type == EVENT_BURST) {
        if (event->burst.count > window->director.wanted) {
            passed.burst.count = window->director.wanted;
            passed.burst.has_check = false;
        }
        passed.burst.seq = count(window, passed.burst.count);
    }
    return window->next->put(window->next, &passed);
}

static bool flush(struct sink *sink)
{
    struct window *window = (struct window *)sink;
    return window->next->flush(window->next);
}

static bool selects(struct director *director, int32_t tid, uint32_t ordinal)
{
    const struct window_options *options = ((struct window *)director)->options;
    return (!options->tids.count && !options->ordinals.count) ||
           numbers_has(&options->tids, (uint64_t)tid) || numbers_has(&options->ordinals, ordinal);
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

static bool is_in_region(const struct window *window, int32_t pid, uint64_t pc, uint64_t *room)
{
    bool is_skipped = covers(&window->skips, pid, pc, room);
    return (covers(&window->ranges, pid, pc, room) || !window->options->ranges.count) &&
           !is_skipped;
}

static bool shows(struct director *director, int32_t pid, uint64_t pc, uint64_t *room)
{
    const struct window *window = (struct window *)director;
    return window->is_listing && is_in_region(window, pid, pc, room);
}

static bool inspects(struct director *director, int32_t pid, uint64_t pc,
                     const struct s390_action *action)
{
    const struct window *window = (struct window *)director;
    struct attendant *attendant = window->options->attendant;
    return (attendant && attendant->is_stepping && attendant->inspects(attendant, pid, pc)) ||
           (exits_see_instructions(&window->exits) && is_in_region(window, pid, pc, NULL)) ||
           firing_inspects(&window->firing, pid, pc, action);
}

static void obey(struct window *window, const struct moment *moment, bool has_moved)
{
    struct attendant *attendant = window->options->attendant;
    struct firing *firing = &window->firing;
    unsigned requests = firing->requests;
    bool was_listing = window->is_listing;
    if (requests & (REQUEST_LISTING_ON | REQUEST_LISTING_OFF))
        window->is_listing = requests & REQUEST_LISTING_ON;
    if (requests & REQUEST_STOP && attendant) {
        attendant->stopped(attendant, moment, firing->stopper);
        window->director.must_halt = true;
        requests &= ~(unsigned)REQUEST_STOP;
    }
    if (requests & REQUEST_STOP && !window->stopper)
        window->stopper = alloc_string(firing->stopper->id);
    window->is_released |= requests & (REQUEST_STOP | REQUEST_DETACH) || firing->is_refused;
    if (has_moved || firing->has_moved || window->is_released || was_listing != window->is_listing)
        window_direct(window, requests & REQUEST_REMOVE &&
                                  (window->is_exacting || window->director.watched.count));
    firing->requests = 0;
    firing->has_moved = false;
}

static void before(struct director *director, struct moment *moment)
{
    struct window *window = (struct window *)director;
    const struct s390_regs *regs = moment->regs;
    bool has_moved = false;
    if (!window->has_opened && edge_reached(&window->from, moment->pid, regs, &has_moved) &&
        moment->is_selected) {
        window->has_opened = moment->has_acted = true;
        window_direct(window, true);
    } else if (edge_reached(&window->to, moment->pid, regs, &has_moved) && moment->is_selected &&
               window->has_opened) {
        window->is_released = true;
    }
    window->is_released |= window->exits.wants_end;
    if (!window->has_opened || !moment->is_selected || window->is_released) {
        array_each(trap, &window->options->traps->list)
            edge_reached(&(*trap)->edge, moment->pid, regs, &has_moved);
        obey(window, moment, has_moved);
        return;
    }
    array_each(marker, &window->markers)
        if (marker->pid == moment->pid && marker->address == regs->pc)
            window->firing.requests |= marker->turns_on ? REQUEST_LISTING_ON : REQUEST_LISTING_OFF;
    uint64_t pc = regs->pc;
    firing_before(&window->firing, moment);
    if (regs->pc == pc && exits_see_instructions(&window->exits) &&
        is_in_region(window, moment->pid, pc, NULL))
        window->firing.requests |= exits_instruction(&window->exits, moment);
    obey(window, moment, has_moved);
    if (window->options->attendant)
        window->options->attendant->before(window->options->attendant, moment);
}

static void after(struct director *director, struct moment *moment, const struct event *event)
{
    struct window *window = (struct window *)director;
    if (director->pace == PACE_RELEASE)
        return;
    firing_after(&window->firing, moment, event);
    window->is_released |= window->exits.wants_end && event->type == EVENT_INSN;
    obey(window, moment, false);
    if (window->options->attendant)
        window->options->attendant->after(window->options->attendant, moment, event);
}

static void halted(struct director *director, const struct halt *halt)
{
    struct window *window = (struct window *)director;
    if (!window->has_opened) {
        window->has_opened = true;
        window_direct(window, true);
    }
    window->options->attendant->halted(window->options->attendant, halt);
}

struct window *window_new(const struct window_options *options, struct sink *next)
{
    struct window *window = alloc_zeroed(sizeof *window);
    window->director = (struct director){.sink = {put, flush},
                                         .wanted = options->most,
                                         .selects = selects,
                                         .shows = shows,
                                         .inspects = inspects,
                                         .before = before,
                                         .after = after,
                                         .halted = options->attendant ? halted : NULL};
    window->options = options;
    window->next = next;
    window->modules = modules_new(options->store);
    window->from.location = options->from.text ? &options->from : NULL;
    window->to.location = options->to.text ? &options->to : NULL;
    extents_init(&window->ranges, &options->ranges);
    extents_init(&window->skips, &options->skips);
    window->exits = (struct exits){next, window->modules, &window->is_listing,
                                   .is_hurried = options->is_hurried};
    window->firing = (struct firing){options->traps, &window->exits, window->modules, .sink = next};
    window->has_opened = !options->from.text;
    window->is_listing = !options->starts_unlisted;
    return window;
}

void window_free(struct window *window)
{
    edge_free(&window->from);
    edge_free(&window->to);
    extents_free(&window->ranges);
    extents_free(&window->skips);
    firing_free(&window->firing);
    exits_free(&window->exits);
    strings_free(&window->files);
    modules_free(window->modules);
    free(window->markers.items);
    free(window->loader_hooks.items);
    free(window->director.points.items);
    free(window->director.watched.items);
    free(window->stopper);
    free(window);
}

struct director *window_director(struct window *window)
{
    return &window->director;
}
