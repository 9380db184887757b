#include "traps/typing.h"

#include "symbols/data/globals.h"

static void find_locals(struct trap *trap, const struct code *code, struct object *object)
{
    array_each(step, code) {
        size_t cursor = 0;
        Dwarf_Die owner;
        if (step->op != CODE_NAME && step->op != CODE_NAME_ADDRESS)
            continue;
        if (dies_have_local(object_dwarf(object), step->text) ||
            (!object_find_symbol(object, step->text, &cursor) &&
             dies_find(object_dwarf(object), step->text, DIE_VALUE, &owner).addr))
            trap->places.bindings[step->value].is_in_frame =
                trap->places.extents.searches[step->value].was_found = true;
    }
}

void typing_find_locals(struct trap *trap, struct object *object)
{
    if (!object || trap->spec->module) /* a trace program names only symbols */
        return;
    find_locals(trap, &trap->spec->condition, object);
    find_locals(trap, &trap->spec->actions, object);
}

/* A record by itself stays a word. Of two variables with one name, the size tells which is meant.
 */
void typing_find_types(struct trap *trap, struct object *object, const struct module *module)
{
    array_each(extent, &trap->places.extents.list) {
        if (extent->pid != module->pid || extent->owner != module->start || extent->is_code ||
            extent->range + 1 == trap->spec->from || extent->range + 1 == trap->spec->into)
            continue;
        struct type type = globals_type(object, trap->spec->ranges.items[extent->range].name,
                                        interval_size(extent->at));
        trap->places.bindings[extent->range].type =
            type_kind(type) < TYPE_RECORD ? type.die : (Dwarf_Die){0};
    }
}
