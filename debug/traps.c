/* A target's breakpoints, watchpoints and other traps. */
#include "debug/state.h"
#include "debug/target.h"
#include "session/policy.h"
#include "session/session.h"
#include "traps/parse/parse.h"
#include "traps/trap.h"

#include <inttypes.h>

const char *target_add_trap(struct target *target, const char *noun, const char *text,
                            struct error *error)
{
    struct traps *traps = target->options.traps;
    size_t first = traps->list.count;
    if (!traps_parse(traps, noun, text, error) || !session_add_traps(target->session, first, error))
        return NULL;
    struct trap *trap = traps->list.items[first];
    if (!trap->spec->id) {
        free(trap->id);
        trap->id = alloc_printf("%u", ++target->traps_made);
    }
    return trap->id;
}

/* A trap's text cannot change, so another takes its place. */
bool target_set_condition(struct target *target, const char *id, const char *condition,
                          struct error *error)
{
    struct traps *traps = target->options.traps;
    if (!target_has_trap(target, id))
        return fail(error, "there is no trap %s; 'traps' lists them", id);
    struct trap *old = traps_find(traps, id);
    const char *text = old->spec->text;
    if (old->spec->module)
        return fail(error, "%s is a tracepoint of a file; change it there", id);
    int start = (int)(old->spec->condition_end ? old->spec->condition_start : strlen(text));
    const char *rest = text + (old->spec->condition_end ?: strlen(text));
    while (start && text[start - 1] == ' ')
        start--;
    SCOPED char *changed = alloc_printf("%.*s%s%s%s%s", start, text, *condition ? " if " : "",
                                        condition, *rest ? " " : "", rest);
    char *kept = old->id;
    size_t place = traps->list.count;
    old->id = alloc_string("");
    bool is_valid = traps_parse(traps, "condition", changed, error) &&
                    session_add_traps(target->session, place, error);
    struct trap *trap = is_valid ? traps->list.items[place] : old;
    free(trap->id);
    trap->id = kept;
    if (!is_valid)
        return false;
    trap->hits = old->hits;
    trap->state = old->state;
    old->state = TRAP_REMOVED;
    array_each(each, &traps->list)
        *each = *each == old ? trap : *each;
    traps->list.items[place] = old;
    session_direct(target->session, true);
    return true;
}

bool target_has_trap(const struct target *target, const char *id)
{
    const struct trap *trap = traps_find(target->options.traps, id);
    return trap && trap->state != TRAP_REMOVED;
}

bool target_change_trap(struct target *target, const char *id, enum trap_change change)
{
    if (id && !target_has_trap(target, id))
        return false;
    array_each(each, &target->options.traps->list) {
        struct trap *trap = *each;
        if (trap->state == TRAP_REMOVED || (id && strcmp(id, trap->id) != 0))
            continue;
        if (change != TRAP_ENABLE)
            trap->state = change == TRAP_DELETE ? TRAP_REMOVED : TRAP_DISABLED;
        else if (trap->state == TRAP_DISABLED)
            trap_enable(trap);
    }
    session_direct(target->session, true);
    return true;
}

void target_list_traps(const struct target *target, struct strings *lines)
{
    array_each(each, &target->options.traps->list) {
        const struct trap *trap = *each;
        if (trap->state != TRAP_REMOVED)
            strings_take(lines, alloc_printf("%-4s %" PRIu64 " hit%s  %s%s", trap->id, trap->hits,
                                             trap->hits == 1 ? " " : "s", trap->spec->text,
                                             trap->state == TRAP_DISABLED ? "  (disabled)" : ""));
    }
    if (!lines->count)
        strings_add(lines, "there are no traps");
    array_each(variable, &target->options.traps->variables)
        strings_take(lines,
                     alloc_printf("%s = %" PRId64, variable->name, (int64_t)variable->value));
}
