#include "traps/trap.h"

void trap_free(struct trap *trap)
{
    array_each(watch, &trap->watches)
        buffer_free(&watch->copy);
    free(trap->watches.items);
    extents_free(&trap->places.extents);
    resolved_free(&trap->places.resolved);
    free(trap->places.bindings);
    trap_spec_free(trap->spec);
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

bool traps_add(struct traps *traps, struct trap_spec *spec, struct error *error)
{
    static uint32_t serials;
    struct trap *trap = alloc_zeroed(sizeof *trap);
    trap->serial = ++serials;
    trap->spec = spec;
    trap->places.resolved.location = spec->location.text ? &spec->location : NULL;
    trap->places.resolved.opcode =
        spec->event == ON_AT ? buffer_bytes(&spec->data) : (struct bytes){0};
    trap->places.bindings = alloc_zeroed(spec->ranges.count * sizeof *trap->places.bindings);
    extents_init(&trap->places.extents, &spec->ranges);
    for (trap->id = spec->id ? alloc_string(spec->id) : NULL;
         !trap->id || (!spec->id && traps_find(traps, trap->id));) {
        free(trap->id);
        trap->id = spec->event == ON_STORE ? alloc_printf("w%u", ++traps->watches_named)
                                           : alloc_printf("t%u", ++traps->traps_named);
    }
    bool fits = true;
    if (traps_find(traps, trap->id))
        fits = fail(error, "there is already a trap with the id %s; choose another", trap->id);
    else if (traps->list.count == TRAP_MOST_TRAPS)
        fits = fail(error, "there may be %d traps at most", TRAP_MOST_TRAPS);
    if (fits)
        array_add(&traps->list, trap);
    else
        trap_free(trap);
    return fits;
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

void trap_enable(struct trap *trap)
{
    trap->state = TRAP_ACTIVE;
    while (trap->watches.count)
        buffer_free(&trap->watches.items[--trap->watches.count].copy);
}

const struct extent *trap_extent_of(const struct trap *trap, const struct code_step *step,
                                    int32_t pid)
{
    array_each(extent, &trap->places.extents.list)
        if (extent->range == step->value && (!extent->pid || extent->pid == pid))
            return extent;
    return NULL;
}

bool trap_loads_name(const struct trap *trap, const struct code_step *step,
                     const struct extent *extent)
{
    uint64_t size = interval_size(extent->at);
    return step->op == CODE_NAME && (trap->places.bindings[step->value].type.addr ||
                                     (size <= 8 && !(size & (size - 1)) && !extent->is_code));
}
