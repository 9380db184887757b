#include "analysis/checks/nearby.h"

enum { MOST_STEPS = 20000 };

/* The inputs of one instruction, as they bear on one value. */
struct inputs {
    uint64_t value, small;
    unsigned width;
    bool has_value, has_large;
};

/* An input that is just below `near` counts as small too. */
static void take_input(struct inputs *inputs, uint64_t input, unsigned size, uint64_t near)
{
    uint64_t mask = UINT64_MAX >> (64 - 8 * size);
    if (size >= inputs->width && (input & mask) == inputs->value)
        inputs->has_value = true;
    else if ((input & mask) >= inputs->small && (-input & mask) >= inputs->small &&
             ((near - input) & mask) >= inputs->small)
        inputs->has_large = true;
}

static enum numeric_use kind_of(const struct s390_row *row)
{
    bool is_sum = row->operation == S390_DOES_ADD || row->operation == S390_DOES_SUBTRACT;
    if (is_sum || row->operation == S390_DOES_MULTIPLY || row->mnemonic[0] == 'd')
        return USE_COMPUTED;
    return row->mnemonic[0] == 'c' || strncmp(row->mnemonic, "lt", 2) == 0 ? USE_COMPARED
                                                                           : USE_NONE;
}

static enum numeric_use use_at(struct cursor *cursor, int32_t tid, struct inputs inputs)
{
    struct wire_event room;
    struct s390_insn insn;
    const struct event *event = cursor_event(cursor, &room);
    const struct recorded_thread *thread = cursor_thread(cursor, tid);
    event_decode(event, &insn);
    if (!insn.row || !thread)
        return USE_NONE;
    /* A remainder is found by subtracting something nearly as large. */
    uint64_t near = insn.row->operation == S390_DOES_SUBTRACT ? inputs.value : 0;
    for (unsigned n = 0; n < insn.count; n++) {
        const struct s390_role *role = &insn.row->roles[n];
        const struct s390_operand *operand = &insn.operands[n];
        unsigned reg = (unsigned)operand->value | (role->extent == S390_PAIR);
        if (role->class == S390_CLASS_GR && (role->access | role->partner) & S390_R)
            take_input(&inputs, s390_load8(thread->file + file_offset(reg)),
                       role->size == S390_LOW ? 4 : 8, near);
        if (role->class != S390_CLASS_ADDRESS)
            continue;
        bool is_shift = insn.row->operation > S390_DOES_LOAD_ADDRESS;
        for (unsigned i = 0; i < 2 && !is_shift; i++) {
            reg = i ? operand->index : operand->base;
            if (reg && reg < 16 && s390_load8(thread->file + file_offset(reg)) == inputs.value)
                return USE_COMPUTED;
        }
    }
    const struct event_span *span = event->spans;
    if (event->span_count == 1 && span->access == S390_R && span->data.size - 1 < 8)
        take_input(&inputs, s390_load(span->data.data, span->data.size), (unsigned)span->data.size,
                   near);
    return inputs.has_value && !inputs.has_large ? kind_of(insn.row) : USE_NONE;
}

static bool is_threads(const struct walk *walk, const struct cursor *cursor)
{
    return cursor_site(cursor) &&
           segment_thread(cursor->segment, cursor->step)->tid == walk->thread->tid;
}

enum numeric_use nearby_use(struct walk *walk, uint64_t value, unsigned width, uint64_t small)
{
    struct cursor *cursor = &walk->other;
    enum numeric_use best = USE_NONE;
    cursor_go(cursor, cursor_position(&walk->cursor));
    for (unsigned i = 0; i < MOST_STEPS && best != USE_COMPUTED && cursor_has_step(cursor);
         i++, cursor->step++) {
        enum numeric_use use =
            is_threads(walk, cursor)
                ? use_at(cursor, walk->thread->tid, (struct inputs){value, small, .width = width})
                : USE_NONE;
        best = use > best ? use : best;
    }
    return best;
}

static bool fetches(const struct walk *walk, const struct cursor *cursor, struct interval bytes)
{
    const struct site *site = is_threads(walk, cursor) ? cursor_site(cursor) : NULL;
    for (unsigned i = 0; site && i < site->span_count; i++)
        if (site_spans(site)[i].access == S390_R &&
            interval_meets(bytes, segment_span_address(cursor->segment, cursor->step, i), 1))
            return true;
    return false;
}

/* Then the bytes hold something else. */
static bool stores(const struct cursor *cursor, struct interval bytes)
{
    const struct site *site = cursor_site(cursor);
    for (unsigned i = 0; site && i < site->span_count; i++)
        if (site_spans(site)[i].access & S390_W && site_spans(site)[i].length &&
            interval_meets(bytes, segment_span_address(cursor->segment, cursor->step, i),
                           site_spans(site)[i].length))
            return true;
    return false;
}

bool nearby_fetches(struct walk *walk, struct interval bytes)
{
    struct cursor *cursor = &walk->other;
    cursor_go(cursor, cursor_position(&walk->cursor));
    for (unsigned i = 0; i < MOST_STEPS && cursor_has_step(cursor) && !stores(cursor, bytes);
         i++, cursor->step++)
        if (fetches(walk, cursor, bytes))
            return true;
    cursor_go(cursor, cursor_position(&walk->cursor));
    for (unsigned i = 0; i < MOST_STEPS && cursor_retreat(cursor) && !stores(cursor, bytes); i++)
        if (fetches(walk, cursor, bytes))
            return true;
    return false;
}
