#include "analysis/checks/width.h"

#include <inttypes.h>

#include "analysis/checks/declared.h"
#include "analysis/checks/nearby.h"

struct candidate {
    struct walk *walk;
    uint64_t address;
    unsigned narrow, wide;
    uint64_t value; /* of the wide integer */

    struct last_store store;
    uint64_t store_number, store_pc; /* the second is 0 for a store by the kernel */
    bool is_immediate, is_moved;     /* the store is of a constant, or by MVC */
    struct declared fetcher, storer;
};

static uint64_t mask_of(unsigned size)
{
    return size < 8 ? (UINT64_C(1) << 8 * size) - 1 : UINT64_MAX;
}

static uint64_t high_part(const struct candidate *self)
{
    return self->value >> 8 * (self->wide - self->narrow);
}

static uint64_t low_part(const struct candidate *self)
{
    return self->value & mask_of(self->narrow);
}

static bool is_whole(struct marks *marks, uint64_t address, unsigned from, unsigned to)
{
    for (unsigned i = from; i < to; i++)
        if (marks_shape(marks, address + i) != SHAPE_CONTINUES)
            return false;
    return true;
}

/* This may have to decode another chunk, so it comes after all that does not. */
static bool look_at_store(struct candidate *self)
{
    struct cursor *cursor = &self->walk->other;
    struct wire_event room;
    struct s390_insn insn;
    if (!self->store.is_found || self->store.is_before_gap ||
        !cursor_go(cursor, self->store.position))
        return false;
    const struct event *event = cursor_event(cursor, &room);
    self->store_number = event->number;
    if (event->type != EVENT_INSN)
        return true;
    event_decode(event, &insn);
    self->store_pc = event->pc;
    self->is_moved = event->span_count > 1;
    self->is_immediate = insn.row && insn.row->roles[1].class == S390_CLASS_SIGNED;
    declared_find(cursor, self->address, self->value, &self->storer);
    return true;
}

static bool is_in_other_function(const struct candidate *self)
{
    return walk_function(self->walk, self->store_pc) !=
           walk_function(self->walk, self->walk->state.pc);
}

/* Whether the source asks for a narrow access to a wide integer, and not only the compiler. */
static bool is_narrow_in_source(const struct candidate *self, const struct declared *side)
{
    if (side->pointers & self->narrow)
        return true;
    if (side->is_from_clang && side->pointers == self->wide)
        return false;
    return side->is_unoptimised || (side->has_void_pointer && !side->pointers);
}

static bool is_scalar_union(const struct candidate *self)
{
    const struct declared *object = &self->fetcher;
    return object->is_union && object->widths & self->narrow && object->widths & self->wide &&
           !(object->parts & self->narrow);
}

/* The object is not known, but there are pointers of both types to it. */
static bool has_both_pointers(const struct candidate *self, const struct declared *narrow_side)
{
    return !self->fetcher.is_found && self->narrow > 1 && narrow_side->pointers & self->narrow &&
           (narrow_side->pointers | narrow_side->outer_pointers) & self->wide;
}

static enum numeric_use use_of(const struct candidate *self)
{
    return nearby_use(self->walk, self->value, self->wide, mask_of(self->wide - self->narrow));
}

/* With no types: a cleared long, half of which another function sets, goes into arithmetic. */
static bool is_wrong_without_types(struct candidate *self)
{
    return self->wide == 8 && self->narrow == 4 && !low_part(self) &&
           is_whole(&self->walk->thread->space->marks, self->address, 4, 8) &&
           use_of(self) == USE_COMPUTED && look_at_store(self) && !self->is_moved &&
           self->store_pc && is_in_other_function(self);
}

static bool is_wrong_wide_fetch(struct candidate *self)
{
    struct walk *walk = self->walk;
    const struct declared *fetcher = &self->fetcher;
    const struct declared *storer = &self->storer;
    if (fetcher->is_whole_variable && fetcher->widths == self->narrow)
        return fetcher->pointers == self->wide && look_at_store(self);
    bool is_wide = fetcher->widths == self->wide && !fetcher->is_union;
    if (fetcher->is_found && !is_wide && !is_scalar_union(self))
        return false;
    /* If the rest has been stored since, the integer is being put together from parts. */
    struct last_store rest = cursor_last_store(
        &walk->cursor, walk->thread->pid, self->address + self->narrow, self->wide - self->narrow);
    if (rest.is_found && position_compare(rest.position, self->store.position) > 0)
        return false;
    if (!fetcher->is_found && !fetcher->pointers)
        return !fetcher->has_dwarf && is_wrong_without_types(self);
    if (!look_at_store(self))
        return false;
    bool is_typed =
        storer->pointers & self->narrow && (self->narrow > 1 || storer->has_boolean_pointer);
    if (is_wide && is_typed)
        return true;
    if (self->is_moved && !is_typed)
        return false;
    bool is_foreign = !storer->is_own && self->narrow > 1;
    bool is_meant = is_wide ? is_foreign || is_narrow_in_source(self, storer)
                            : is_scalar_union(self) || has_both_pointers(self, storer);
    return is_meant && use_of(self) != USE_NONE;
}

static bool is_wrong_narrow_fetch(struct candidate *self)
{
    const struct declared *fetcher = &self->fetcher;
    const struct declared *storer = &self->storer;
    if (fetcher->is_whole_variable && fetcher->widths == self->narrow)
        return look_at_store(self) && !self->is_moved && is_in_other_function(self) &&
               (!storer->is_own || storer->pointers == self->wide || storer->has_void_pointer);
    /* Bytes are fetched by whatever compares or hashes, and by tests of the byte order. */
    if (self->narrow == 1 && !fetcher->has_boolean_pointer &&
        (self->value == 1 || fetcher->pointers & 1 || fetcher->has_void_pointer))
        return false;
    if (plan_is(self->walk->plan, "mvc") && !(fetcher->pointers & self->narrow))
        return false;
    bool is_wide = fetcher->widths == self->wide && !fetcher->is_union;
    if (!(is_wide ? is_narrow_in_source(self, fetcher)
                  : is_scalar_union(self) || has_both_pointers(self, fetcher)))
        return false;
    /* Whoever fetches the other parts too takes the integer apart on purpose. */
    if (nearby_fetches(self->walk, (struct interval){self->address + self->narrow,
                                                     self->address + self->wide - 1}) ||
        !look_at_store(self))
        return false;
    /* A union is copied as a whole, whichever member it holds. */
    return !fetcher->is_union || self->is_immediate || storer->has_value;
}

/* Whether a little-endian machine would have given the number that the wide integer stands for. */
static bool fits_narrow(const struct candidate *self)
{
    uint64_t with_sign = (uint64_t)s390_sign_extend(self->value, 8 * self->narrow);
    return self->value == low_part(self) || self->value == (with_sign & mask_of(self->wide));
}

static void report(const struct candidate *self, bool is_wide_fetch)
{
    struct walk *walk = self->walk;
    SCOPED char *subject = self->fetcher.is_found ? alloc_string(self->fetcher.name)
                                                  : alloc_printf("0x%" PRIx64, self->address);
    unsigned stored = is_wide_fetch ? self->narrow : self->wide;
    walk_report(walk, CHECK_WIDTH, walk->state.pc, "fetched",
                "%s is stored as %u byte%s and fetched as %u, so 0x%" PRIx64 " becomes 0x%" PRIx64,
                subject, stored, stored == 1 ? "" : "s", walk->plan->fetched,
                is_wide_fetch ? high_part(self) : self->value,
                is_wide_fetch ? self->value : high_part(self));
    walk_relate(walk, "stored", self->store_number);
}

static bool has_types(struct walk *walk)
{
    const struct checked_thread *thread = walk->thread;
    return walk_has_dwarf(walk, walk->state.pc) ||
           (thread->calls.count &&
            walk_has_dwarf(walk, thread->calls.items[thread->calls.count - 1].pc));
}

/* clang ends a variable's location just before the instruction that fetches it for the last time.
 */
static void find_ended_variable(struct candidate *self)
{
    struct cursor *cursor = &self->walk->other;
    struct declared *fetcher = &self->fetcher;
    struct declared before;
    if (fetcher->is_found || !fetcher->is_own || fetcher->is_unoptimised ||
        !cursor_go(cursor, cursor_position(&self->walk->cursor)) || !cursor_retreat(cursor) ||
        !cursor_site(cursor) || !position_compare(cursor_position(cursor), self->store.position) ||
        segment_thread(cursor->segment, cursor->step)->tid != self->walk->thread->tid)
        return;
    declared_find(cursor, self->address, self->value, &before);
    if (!before.is_whole_variable)
        return;
    fetcher->is_found = fetcher->is_whole_variable = true;
    fetcher->widths = before.widths;
    memcpy(fetcher->name, before.name, sizeof fetcher->name);
}

void width_check(struct walk *walk, uint64_t address, unsigned stored)
{
    struct marks *marks = &walk->thread->space->marks;
    bool is_wide_fetch = walk->plan->fetched > stored;
    struct candidate self = {walk, address, is_wide_fetch ? stored : walk->plan->fetched,
                             .wide = is_wide_fetch ? walk->plan->fetched : stored};
    uint8_t bytes[8];
    if (!is_whole(marks, address, 1, stored))
        return;
    /* Once a place has a finding, each further candidate there counts as the same. */
    if (table_get(&walk->wrong_widths, walk->state.pc) &&
        !walk_is_new(walk, CHECK_WIDTH, walk->state.pc))
        return;
    if (!walk_may_try(walk, CHECK_WIDTH) ||
        !(has_types(walk) || (is_wide_fetch && stored == 4 && is_whole(marks, address, 4, 8))) ||
        cursor_read(&walk->cursor, walk->thread->pid, address, bytes, self.wide) != self.wide)
        return;
    self.value = s390_load(bytes, self.wide);
    bool is_same_either_way = is_wide_fetch ? !self.value || self.value == mask_of(self.wide)
                                            : high_part(&self) == low_part(&self);
    if (is_same_either_way || (!is_wide_fetch && !fits_narrow(&self)))
        return;
    declared_find(&walk->cursor, address, self.value, &self.fetcher);
    self.store = cursor_last_store(&walk->cursor, walk->thread->pid, address, self.narrow);
    find_ended_variable(&self);
    if (!(is_wide_fetch ? is_wrong_wide_fetch(&self) : is_wrong_narrow_fetch(&self)))
        return;
    table_set(&walk->wrong_widths, walk->state.pc, 1);
    if (walk_is_new(walk, CHECK_WIDTH, walk->state.pc))
        report(&self, is_wide_fetch);
}
