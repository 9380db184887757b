#include "traps/spec.h"

struct trap_spec *trap_spec_new(void)
{
    struct trap_spec *spec = alloc_zeroed(sizeof *spec);
    spec->values.last = spec->value_mask = UINT64_MAX;
    spec->log_size = TRAP_MOST_LOG;
    return spec;
}

void trap_spec_free(struct trap_spec *spec)
{
    location_free(&spec->location);
    ranges_free(&spec->ranges);
    buffer_free(&spec->data);
    buffer_free(&spec->mask);
    strings_free(&spec->names);
    free(spec->numbers.items);
    code_free(&spec->condition);
    code_free(&spec->actions);
    free(spec->module);
    free(spec->format);
    free(spec->text);
    free(spec->id);
    free(spec);
}

bool trap_spec_does(const struct trap_spec *spec, bool (*is_wanted)(unsigned op))
{
    array_each(step, &spec->actions)
        if (is_wanted(step->op))
            return true;
    return false;
}
