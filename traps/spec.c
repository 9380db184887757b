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

static bool needs_no_thread(const struct code *code)
{
    array_each(step, code) {
        // clang-format off
        switch (step->op) {
        case CODE_REGISTER:
            if (step->value >= S390_AR && step->value < S390_REG_COUNT)
                return false;
            break;
        case CODE_FACT:
            if (step->value == FACT_CPU || step->value == FACT_CLOCK)
                return false;
            break;
        case CODE_CONSTANT: case CODE_NAME: case CODE_NAME_ADDRESS: case CODE_CAST:
        case CODE_COMPLEMENT: case CODE_NEGATE: case CODE_ADD ... CODE_JUMP_IF_NEGATIVE:
        case CODE_VARIABLE ... CODE_LOG_WORDS: case CODE_LOG_TEXT:
        case CODE_SET_MAJOR: case CODE_SET_MINOR: case CODE_EXIT: case CODE_ABORT:
            break;
        default:
            return false;
        }
        // clang-format on
    }
    return true;
}

bool trap_spec_can_be_noted(const struct trap_spec *spec)
{
    return (spec->event < ON_REG || spec->event == ON_STORE) && !spec->stop && !spec->step &&
           needs_no_thread(&spec->condition) && needs_no_thread(&spec->actions);
}
