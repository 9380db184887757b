#include "traps/compile_store.h"

#include "arch/s390x/capture.h"
#include "arch/s390x/emit.h"
#include "traps/compile_expression.h"
#include "traps/noted.h"
#include "traps/stores.h"

/* False unless it is one of the instructions that the header names. */
static bool describe(const struct compile_place *place, struct compiled_store *store)
{
    const struct s390_insn *insn = &place->fetched->insn;
    struct s390_capture capture;
    if (place->fetched->is_target ||
        !s390_plan_capture(place->fetched, place->is_31_bit ? 31 : 64, &capture) ||
        !capture.stores || !capture.is_regular || capture.span_count != 1 || capture.reg_count ||
        insn->count != 2)
        return false;
    const struct s390_captured_span *span = capture.spans;
    store->size = span->length;
    store->operand = span->operand;
    store->is_of_register = span->source == S390_DATA_IN_REGISTERS;
    store->adds =
        insn->row->operation == S390_DOES_ADD && insn->row->roles[1].class == S390_CLASS_SIGNED;
    return store->size <= 8 &&
           (store->is_of_register || store->adds || span->source == S390_DATA_IMMEDIATE);
}

static bool add_register(struct compiler *self, unsigned reg)
{
    return !reg || compiler_combine(self, S390_SLOT_ADD, S390_TAKE_REGISTER, reg, 0);
}

static bool take_address(struct compiler *self)
{
    const struct s390_fetched_insn *fetched = self->place->fetched;
    const struct s390_operand *at = &fetched->insn.operands[self->store->operand];
    bool is_relative = fetched->insn.row->roles[self->store->operand].class == S390_CLASS_RELATIVE;
    self->depth = STORE_ADDRESS;
    return compiler_push(self, S390_TAKE_CONSTANT,
                         (uint64_t)at->value + (is_relative ? fetched->address : 0)) &&
           add_register(self, at->base) && add_register(self, at->index) &&
           (!self->place->is_31_bit ||
            compiler_combine(self, S390_SLOT_AND, S390_TAKE_CONSTANT, INT32_MAX, 0));
}

/* The load can fault only if the store would. */
static bool take_values(struct compiler *self)
{
    const struct compiled_store *store = self->store;
    const struct s390_operand *operands = self->place->fetched->insn.operands;
    return compiler_push(self, S390_TAKE_SLOT, STORE_ADDRESS) &&
           compiler_add(self, S390_TAKE_STORAGE, store->size, 0) &&
           compiler_push(self, store->is_of_register ? S390_TAKE_REGISTER : S390_TAKE_CONSTANT,
                         (uint64_t)operands[!store->is_of_register].value) &&
           (!store->adds || compiler_combine(self, S390_SLOT_ADD, S390_TAKE_SLOT, STORE_OLD, 0)) &&
           compiler_add(self, S390_KEEP_BYTES, store->size, 0);
}

static bool push_is_within(struct compiler *self, struct interval range)
{
    return compiler_push(self, S390_TAKE_SLOT, STORE_ADDRESS) && compiler_test_range(self, range);
}

/* The addresses of the stores that need no stop. A trap's data is at the start of its range. */
static struct interval inside(const struct compiler *self)
{
    struct interval at = self->store->watched;
    return (struct interval){
        at.first, self->trap->spec->data.size ? at.first : at.last - (self->store->size - 1)};
}

/* Whether the old value had the data too is left to the tracer. */
static bool skip_other_data(struct compiler *self, unsigned *skip)
{
    const struct trap_spec *spec = self->trap->spec;
    size_t size = spec->data.size;
    if (!size)
        return true;
    unsigned shift = 8 * (self->store->size - (unsigned)size);
    uint64_t data = s390_load((const uint8_t *)spec->data.data, size);
    uint64_t mask =
        spec->mask.size ? s390_load((const uint8_t *)spec->mask.data, size) : UINT64_MAX;
    return compiler_push(self, S390_TAKE_SLOT, STORE_NEW) &&
           compiler_combine(self, S390_SLOT_AND, S390_TAKE_CONSTANT, mask << shift, 0) &&
           compiler_combine(self, S390_SLOT_COMPARE, S390_TAKE_CONSTANT, (data & mask) << shift,
                            IF_EQUAL) &&
           compiler_skip_unless(self, skip);
}

static bool stop_at_hit(struct compiler *self)
{
    unsigned skip = 0;
    if (!take_values(self) || !skip_other_data(self, &skip))
        return false;
    unsigned count = self->out->count;
    if (!compiler_push_expression(self, &self->trap->spec->condition)) {
        self->out->count = count; /* the tracer tests any condition */
        self->depth = STORE_SLOTS;
        if (!compiler_push(self, S390_TAKE_CONSTANT, 1))
            return false;
    }
    bool is_done = compiler_add(self, S390_STOP_IF, 0, IF_UNEQUAL);
    compiler_land(self, skip);
    return is_done;
}

/* If the store cannot lie inside, it stops whenever it meets the range. */
static bool add_stops(struct compiler *self, bool can_be_inside, bool stops_at_hit)
{
    struct interval meeting = self->store->watched;
    unsigned skip = 0;
    meeting.first -= self->store->size - 1;
    if (!take_address(self) || !push_is_within(self, meeting))
        return false;
    if (!can_be_inside)
        return compiler_add(self, S390_STOP_IF, 0, IF_UNEQUAL);
    bool is_done = compiler_skip_unless(self, &skip) && push_is_within(self, inside(self)) &&
                   compiler_add(self, S390_STOP_IF, 0, IF_EQUAL);
    self->depth = STORE_OLD;
    is_done = is_done && (!stops_at_hit || stop_at_hit(self));
    compiler_land(self, skip);
    return is_done;
}

static bool add_notes(struct compiler *self, bool notes_hit)
{
    unsigned skips[2] = {0};
    bool is_done = take_address(self) && push_is_within(self, inside(self)) &&
                   compiler_skip_unless(self, &skips[0]) && take_values(self) &&
                   compiler_note_constant(self, noted_header(self->trap, NOTED_STORE_LENGTH)) &&
                   compiler_note_constant(self, self->store->size);
    for (self->depth = 1; is_done && self->depth <= STORE_SLOTS; self->depth++)
        is_done = compiler_add(self, S390_NOTE_SLOT, 0, 0);
    self->depth = STORE_SLOTS;
    is_done = is_done && (!notes_hit || (skip_other_data(self, &skips[1]) && compile_hit(self)));
    compiler_land(self, skips[0]);
    compiler_land(self, skips[1]);
    return is_done;
}

/* A note has the condition code from before the instruction. */
static bool reads_cc(const struct code *code)
{
    array_each(step, code)
        if ((step->op == CODE_FACT && step->value == FACT_CC) ||
            (step->op == CODE_REGISTER && step->value == CODE_CC))
            return true;
    return false;
}

bool compile_store(const struct trap *trap, const struct compile_place *place, bool may_fire,
                   struct s390_condition *stops, struct s390_condition *notes)
{
    const struct trap_spec *spec = trap->spec;
    struct compiled_store store;
    if (!describe(place, &store) || !stores_are_copied(trap))
        return false;
    bool can_hit = firing_is_in(trap, spec->from, place->pid, place->pc);
    may_fire &=
        can_hit && !(store.adds && (reads_cc(&spec->condition) || reads_cc(&spec->actions)));
    array_each(extent, &trap->places.extents.list) {
        if (!stores_are_watched(trap, extent, place->pid))
            continue;
        struct compiler self = {trap, place, notes, .base = STORE_SLOTS, .store = &store};
        unsigned first = notes->count;
        store.watched = extent->at;
        bool can_be_inside =
            interval_size(extent->at) >= store.size && spec->data.size <= store.size;
        bool is_noted = can_be_inside && may_fire && add_notes(&self, true);
        if (!is_noted)
            notes->count = first;
        if (can_be_inside && !is_noted && !add_notes(&self, false))
            return false;
        self.out = stops;
        if (!add_stops(&self, can_be_inside, can_hit && !is_noted))
            return false;
    }
    return true;
}
