#include "traps/typing.h"

#include "symbols/data/dies.h"
#include "symbols/data/globals.h"

/* A local variable or an enumerator is no symbol, and is looked up in the frame at each hit. */
static void find_locals(struct trap *trap, struct code *code, struct object *object)
{
    array_each(step, code) {
        if (!step->text || step->op < CODE_ADDRESS_OF || step->op > CODE_VALUE_OF || !object)
            continue;
        const char *name = trap->ranges.items[step->value].name;
        size_t cursor = 0;
        Dwarf_Die owner;
        if (dies_have_local(object_dwarf(object), name) ||
            (!object_find_symbol(object, name, &cursor) &&
             dies_find(object_dwarf(object), name, DIE_VALUE, &owner).addr)) {
            step->op = CODE_DATA;
            trap->extents.homings[step->value].was_found = true;
        }
    }
}

void typing_find_locals(struct trap *trap, struct object *object)
{
    find_locals(trap, &trap->condition, object);
    find_locals(trap, &trap->actions, object);
}

static void find_signs(const struct trap *trap, struct code *code, struct object *object,
                       const struct module *module)
{
    array_each(step, code)
        array_each(extent, &trap->extents.list)
            if (step->op == CODE_VALUE_OF && extent->range == step->value &&
                extent->pid == module->pid && extent->owner == module->start)
                step->is_unsigned =
                    globals_is_unsigned(object, trap->ranges.items[step->value].name);
}

void typing_find_signs(struct trap *trap, struct object *object, const struct module *module)
{
    find_signs(trap, &trap->condition, object, module);
    find_signs(trap, &trap->actions, object, module);
}
