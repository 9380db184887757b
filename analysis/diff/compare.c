#include "analysis/diff/compare.h"

static void add_shift(struct shifts *shifts, uint64_t shift)
{
    table_set(&shifts->whole, shift, 1);
    table_set(&shifts->low, (uint32_t)shift, 1);
}

static void learn(struct shifts *shifts, uint64_t a, uint64_t b)
{
    if (a == b || !a || !b || table_get(&shifts->whole, a - b))
        return;
    add_shift(shifts, a - b);
    if ((a - b) % S390_PAGE_SIZE == 0) /* an address may be negated, to align it */
        add_shift(shifts, b - a);
}

/* Only the stack moves by less than whole pages. Another small shift is an index that differs. */
static void learn_from(struct shifts *shifts, const struct mark *a, const struct mark *b)
{
    learn(shifts, a->sp, b->sp);
    learn(shifts, a->canary, b->canary);
    for (size_t i = 0; i < MARK_ANCHORS; i++)
        if ((a->anchors[i] - b->anchors[i]) % S390_PAGE_SIZE == 0)
            learn(shifts, a->anchors[i], b->anchors[i]);
}

/* Where Linux puts the programs, libraries and stacks that it moves. */
static bool is_high_address(uint64_t value)
{
    return value >> 41 == 1;
}

/* Half of an address may be handled by itself. */
static bool is_equal(const struct shifts *shifts, struct mark_value a, struct mark_value b)
{
    uint64_t difference = a.bits - b.bits;
    if (!difference || a.size < 4)
        return !difference;
    /* The code that is compared may pass on a pointer into a region that it never uses. */
    if (is_high_address(a.bits) && is_high_address(b.bits) && difference % S390_PAGE_SIZE == 0)
        return true;
    return a.size == 8 ? table_get(&shifts->whole, difference)
                       : table_get(&shifts->low, (uint32_t)difference);
}

static bool have_equal_values(const struct shifts *shifts, const struct mark *a,
                              const struct mark *b)
{
    bool are_equal = a->count == b->count && a->cc == b->cc;
    for (size_t i = 0; are_equal && i < a->count; i++)
        are_equal = is_equal(shifts, a->values[i], b->values[i]);
    return are_equal;
}

bool compare_tracks(FILE *const tracks[2], bool by_values, uint64_t context, struct shifts *shifts,
                    struct divergence *divergence, struct error *error)
{
    enum { RING = COMPARE_MOST_CONTEXT + 1 };
    uint64_t recent[RING][2];
    struct mark marks[2];
    for (*divergence = (struct divergence){0};; divergence->common++) {
        if (!track_read(tracks[0], &marks[0], error) || !track_read(tracks[1], &marks[1], error))
            return false;
        for (size_t side = 0; side < 2; side++)
            recent[divergence->common % RING][side] = divergence->seq[side] = marks[side].seq;
        if (marks[0].place != marks[1].place)
            divergence->kind = DIVERGENCE_FLOW;
        else if (by_values && !have_equal_values(shifts, &marks[0], &marks[1]))
            divergence->kind = DIVERGENCE_VALUES;
        if (divergence->kind || !marks[0].seq || !marks[1].seq)
            break;
        if (!by_values)
            learn_from(shifts, &marks[0], &marks[1]);
    }
    uint64_t first = divergence->common > context ? divergence->common - context : 0;
    for (size_t side = 0; side < 2; side++) {
        divergence->from[side] = recent[first % RING][side];
        divergence->last[side] =
            divergence->common ? recent[(divergence->common - 1) % RING][side] : 0;
    }
    divergence->threads = marks[0].threads > marks[1].threads ? marks[0].threads : marks[1].threads;
    return true;
}
