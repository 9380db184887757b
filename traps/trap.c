#include "traps/trap.h"

struct trap *trap_new(void)
{
    struct trap *trap = alloc_zeroed(sizeof *trap);
    trap->values.last = trap->value_mask = UINT64_MAX;
    trap->log_size = TRAP_MOST_LOG;
    return trap;
}

void trap_free(struct trap *trap)
{
    if (trap->has_extents)
        extents_free(&trap->extents);
    array_each(watch, &trap->watches)
        buffer_free(&watch->copy);
    free(trap->watches.items);
    edge_free(&trap->edge);
    location_free(&trap->location);
    ranges_free(&trap->ranges);
    buffer_free(&trap->data);
    buffer_free(&trap->mask);
    strings_free(&trap->names);
    free(trap->numbers.items);
    code_free(&trap->condition);
    code_free(&trap->actions);
    free(trap->module);
    free(trap->format);
    free(trap->text);
    free(trap->id);
    free(trap);
}

void traps_free(struct traps *traps)
{
    array_each(trap, &traps->list)
        trap_free(*trap);
    array_each(variable, &traps->variables)
        free(variable->name);
    free(traps->list.items);
    free(traps->variables.items);
    *traps = (struct traps){0};
}

void traps_truncate(struct traps *traps, size_t count)
{
    while (traps->list.count > count)
        trap_free(traps->list.items[--traps->list.count]);
}

struct trap *traps_find(const struct traps *traps, const char *id)
{
    array_each(trap, &traps->list)
        if (strcmp((*trap)->id, id) == 0)
            return *trap;
    return NULL;
}

bool traps_add(struct traps *traps, struct trap *trap, struct error *error)
{
    for (trap->is_named = trap->id;
         !trap->id || (!trap->is_named && traps_find(traps, trap->id));) {
        free(trap->id);
        trap->id = trap->event == ON_STORE ? alloc_printf("w%u", ++traps->watches_named)
                                           : alloc_printf("t%u", ++traps->traps_named);
    }
    bool fits = true;
    if (traps_find(traps, trap->id))
        fits = fail(error, "there is already a trap with the id %s; choose another", trap->id);
    else if (traps->list.count == TRAP_MOST_TRAPS)
        fits = fail(error, "there may be %d traps at most", TRAP_MOST_TRAPS);
    if (!fits) {
        trap_free(trap);
        return false;
    }
    trap->edge.location = trap->location.text ? &trap->location : NULL;
    trap->edge.opcode = trap->event == ON_AT ? buffer_bytes(&trap->data) : (struct bytes){0};
    extents_init(&trap->extents, &trap->ranges);
    trap->has_extents = true;
    array_add(&traps->list, trap);
    return true;
}

size_t traps_variable(struct traps *traps, const char *name)
{
    for (size_t i = 0; i < traps->variables.count; i++)
        if (strcmp(traps->variables.items[i].name, name) == 0)
            return i;
    if (traps->variables.count == TRAP_MOST_VARIABLES)
        return SIZE_MAX;
    array_add(&traps->variables, (struct variable){alloc_string(name), 0});
    return traps->variables.count - 1;
}

const struct code_step *trap_find_step(const struct trap *trap, bool (*is_wanted)(enum code_op))
{
    array_each(step, &trap->actions)
        if (is_wanted(step->op))
            return step;
    return NULL;
}

void trap_enable(struct trap *trap)
{
    trap->is_removed = trap->is_disabled = false;
    while (trap->watches.count)
        buffer_free(&trap->watches.items[--trap->watches.count].copy);
}
