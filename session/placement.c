/* The loader calls _dl_debug_state around each change to its list of libraries. */
#include "session/placement.h"

#include "base/io.h"
#include "session/policy.h"
#include "session/sanitizers.h"
#include "traps/typing.h"

static void follow_loader(struct session *session, const struct event *event)
{
    for (size_t i = session->loader_hooks.count; i-- > 0;) {
        const struct stop_point *hook = &session->loader_hooks.items[i];
        if (event_takes_away(event, hook->pid, hook->address))
            array_remove(&session->loader_hooks, i);
    }
    const struct module *module = modules_loaded_by(session->modules, event);
    struct object *object = module && module->role != MODULE_LIBRARY && session->options->is_live
                                ? modules_object(session->modules, module)
                                : NULL;
    uint64_t hook = object ? object_find_quickly(object, "_dl_debug_state") : 0;
    if (hook)
        array_add(&session->loader_hooks,
                  (struct stop_point){module->pid, hook + module_bias(module, object),
                                      .sees_mappings = true});
}

void session_remember_file(struct session *session, const char *file)
{
    for (size_t i = 0; i < session->files.count; i++)
        if (strcmp(io_base_name(session->files.items[i]), io_base_name(file)) == 0)
            return;
    if (*file)
        strings_add(&session->files, file);
}

bool session_follow_trap(struct session *session, struct trap *trap, const struct event *event)
{
    const struct module *module = modules_loaded_by(session->modules, event);
    size_t known = trap->places.resolved.points.count;
    resolved_follow(&trap->places.resolved, session->modules, event);
    if (!trap->places.resolved.home && trap->places.resolved.points.count > known)
        typing_find_locals(trap, modules_object(session->modules, module));
    if (!extents_follow(&trap->places.extents, session->modules, event))
        return false;
    if (module)
        typing_find_types(trap, modules_object(session->modules, module), module);
    for (size_t i = trap->watches.count; i-- > 0;) {
        struct watch *watch = &trap->watches.items[i];
        if (watch->pid == event->pid &&
            (event->type == EVENT_EXIT ||
             !extents_find(&trap->places.extents, watch->pid, watch->at.first, 1))) {
            buffer_free(&watch->copy);
            array_remove(&trap->watches, i);
        }
    }
    return true;
}

void session_follow_modules(struct session *session, const struct event *event)
{
    bool is_load = event->type == EVENT_MAP && event->map.loaded;
    modules_follow(session->modules, event);
    session->has_sanitizer |=
        session->options->is_live && sanitizers_are_loaded_by(session->modules, event);
    if (!programs_have(&session->programs, event->pid)) {
        session_direct(session, false);
        return;
    }
    if (is_load)
        session_remember_file(session, event->map.file);
    if (!session->has_opened)
        resolved_follow(&session->from, session->modules, event);
    resolved_follow(&session->to, session->modules, event);
    follow_loader(session, event);
    if (!session->options->ignores_markers)
        markers_follow(&session->markers, session->modules, event);
    /* A file that has just come has not been translated yet, but code may run before it is named.
     */
    bool is_new = is_load && !generated_symbol(event->map.path);
    bool has_changed = extents_follow(&session->ranges, session->modules, event);
    has_changed =
        (extents_follow(&session->skips, session->modules, event) || has_changed) && !is_new;
    array_each(trap, &session->options->traps->list)
        has_changed |= session_follow_trap(session, *trap, event);
    session_direct(session, has_changed && event->type != EVENT_EXIT);
}
