#include "analysis/origins/folding.h"

#include "analysis/origins/names.h"
#include "analysis/origins/places.h"

enum { NOT_MET, MET, MET_IN_OWN_CODE, MET_IN_LIBRARY };

bool folding_is_new(struct folding *folding, const struct passage *passage)
{
    folding->is_new = table_get(&folding->passed, passage->pc) == NOT_MET;
    if (folding->is_new)
        table_set(&folding->passed, passage->pc, MET);
    return folding->is_new;
}

bool folding_is_own(struct folding *folding, struct cursor *cursor, const struct passage *passage)
{
    if (table_get(&folding->passed, passage->pc) == MET && cursor_go(cursor, passage->position))
        table_set(&folding->passed, passage->pc,
                  places_is_own(cursor, passage->output.pid, passage->pc) ? MET_IN_OWN_CODE
                                                                          : MET_IN_LIBRARY);
    return table_get(&folding->passed, passage->pc) == MET_IN_OWN_CODE;
}

static uint64_t line_hash(const struct origin_step *step)
{
    const struct origin_place *place = step->caller.pc ? &step->caller : &step->place;
    uint64_t hash = table_mix(table_mix_text(1, place->file ?: place->symbol), place->line);
    return table_mix(hash, step->caller.pc);
}

static bool is_at_new_line(const struct folding *folding, struct cursor *cursor,
                           const struct passage *passage)
{
    struct origin_step step = {.pid = passage->output.pid, .tid = passage->output.tid};
    if (!cursor_go(cursor, passage->position))
        return false;
    places_fill(cursor, passage->pc, &step);
    bool is_new = line_hash(&step) != folding->line;
    places_free(&step);
    return is_new;
}

/* Whether it takes only a part of what was written, or extends a number that may have a sign. */
static bool changes_width(struct cursor *cursor, const struct passage *passage,
                          const struct writer *source)
{
    const struct trail *from = passage->inputs.items;
    uint64_t part;
    uint64_t whole;
    if (passage->whole_inputs.items[0].size > from->size || !trail_number(cursor, from, &part))
        return false;
    if (passage_extends(passage) && part >> (8 * from->size - 1))
        return true;
    if (!source->is_wider || trail_is_stored(from))
        return source->is_wider;
    struct trail reg = trail_register(from, from->holder);
    return trail_number(cursor, &reg, &whole) && whole != part &&
           (int64_t)whole != s390_sign_extend(part, 8 * (unsigned)from->size);
}

bool folding_tells_copy(struct folding *folding, struct cursor *cursor,
                        const struct passage *passage, const struct writer *source)
{
    const struct trail *from = passage->inputs.items;
    bool stores = trail_is_stored(&passage->output);
    bool is_last = source->kind != WRITTEN_BY_STEP || source->bytes.size < from->size;
    if (passage->is_clobber || (is_last && trail_is_stored(from)))
        return true;
    if (passage->is_save || !folding->is_new)
        return false;
    if (!folding_is_own(folding, cursor, passage))
        return passage->is_reversed || (stores && is_at_new_line(folding, cursor, passage));
    if (stores || passage->is_reversed || changes_width(cursor, passage, source))
        return true;
    if (trail_is_stored(from))
        return names_is_whole(cursor, from) || is_at_new_line(folding, cursor, passage);
    return names_is_whole(cursor, &passage->output) && is_at_new_line(folding, cursor, passage);
}

bool folding_tells_computation(struct folding *folding, struct cursor *cursor,
                               const struct passage *passage)
{
    return folding->is_new && (passage->is_clobber || folding_is_own(folding, cursor, passage) ||
                               is_at_new_line(folding, cursor, passage));
}

void folding_note(struct folding *folding, const struct origin_step *step)
{
    folding->line = line_hash(step);
}

void folding_free(struct folding *folding)
{
    table_free(&folding->passed);
}
