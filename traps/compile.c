#include "traps/compile.h"

#include "arch/s390x/capture.h"
#include "arch/s390x/emit.h"
#include "traps/compile_expression.h"
#include "traps/noted.h"

/* Whether all that the instruction does can be undone by putting back general registers. */
static bool can_be_tried(const struct compile_place *place)
{
    const struct s390_row *row = place->fetched->insn.row;
    struct s390_capture capture;
    return s390_kind(&place->fetched->insn) == S390_KIND_PLAIN && !row->traps && !row->ieee &&
           !(place->changed & COMPILE_OTHER_REGISTERS) &&
           s390_plan_capture(place->fetched, place->is_31_bit ? 31 : 64, &capture) &&
           !capture.stores && (capture.is_regular || (row->conditional && !row->rule));
}

static bool stop_at_result(struct compiler *self, unsigned reg)
{
    const struct trap_spec *spec = self->trap->spec;
    unsigned skip = 0;
    self->depth = 0;
    self->has_result = true;
    self->written = reg;
    bool is_done = compiler_push(self, S390_TAKE_RESULT, reg) &&
                   compiler_push(self, S390_TAKE_SLOT, 0) &&
                   compiler_combine(self, S390_SLOT_AND, S390_TAKE_CONSTANT, spec->value_mask, 0) &&
                   compiler_test_range(self, spec->values);
    unsigned count = self->out->count;
    if (is_done &&
        !(compiler_skip_unless(self, &skip) && compiler_push_expression(self, &spec->condition))) {
        self->out->count = count; /* the tracer tests the condition */
        self->depth = 2;
        skip = 0;
    }
    is_done = is_done && compiler_add(self, S390_STOP_IF, 0, IF_UNEQUAL);
    compiler_land(self, skip);
    return is_done;
}

bool compile_stop(const struct trap *trap, const struct compile_place *place,
                  struct s390_condition *out)
{
    struct compiler self = {trap, place, .out = out};
    if (trap->spec->event != ON_REG)
        return compiler_push_expression(&self, &trap->spec->condition) &&
               compiler_add(&self, S390_STOP_IF, 0, IF_UNEQUAL);
    bool is_done = can_be_tried(place);
    for (unsigned reg = 0; is_done && reg < 16; reg++)
        if (place->changed >> reg & 1 && trap->spec->registers[reg])
            is_done = stop_at_result(&self, reg);
    return is_done;
}

/* A pointer loses its type, so nothing may be done with it but to log or keep it. */
static bool note_names(struct compiler *self, const struct code *code, uint64_t *length)
{
    array_each(step, code) {
        if (!noted_is_name(step))
            continue;
        self->depth = self->base;
        if (!compiler_push_name(self, step) || !compiler_add(self, S390_NOTE_SLOT, 0, 0))
            return false;
        struct slot name = self->slots[self->base];
        unsigned next = step + 1 < code->items + code->count ? step[1].op : CODE_POP;
        unsigned kind = name.meaning == MEANS_SIGNED ? TYPE_SIGNED : TYPE_UNSIGNED;
        if ((name.meaning == MEANS_POINTER && next != CODE_LOG_WORDS && next != CODE_MOVE) ||
            !compiler_note_constant(self, name.meaning ? kind << 8 | name.size : 0))
            return false;
        *length += NOTED_NAME_LENGTH;
    }
    return code->count <= NOTED_MOST_STEPS;
}

static bool note_state(struct compiler *self, bool is_tested, uint64_t *length)
{
    const struct s390_insn *insn = &self->place->fetched->insn;
    const struct trap_spec *spec = self->trap->spec;
    uint8_t word[8] = {0};
    memcpy(word, insn->bytes, insn->length);
    *length = NOTED_NAMES;
    return compiler_note_constant(self, self->place->pc) &&
           compiler_note_constant(self, s390_load8(word) | is_tested) &&
           compiler_add(self, S390_NOTE_REGISTERS, 0, 0) &&
           (is_tested || note_names(self, &spec->condition, length)) &&
           note_names(self, &spec->actions, length);
}

static bool only_counts(const struct trap_spec *spec)
{
    array_each(step, &spec->actions)
        if ((step->op != CODE_INCREMENT && step->op != CODE_POP) || step->is_indexed)
            return false;
    bool is_sure_to_hit = spec->event <= ON_OP || (spec->event == ON_STORE && !spec->data.size);
    return spec->actions.count && is_sure_to_hit && !spec->skip && !spec->pass && !spec->module;
}

/* Not a branch to itself, whose executions look alike; nor one to an address in storage. */
static bool suits_note(const struct s390_insn *insn)
{
    if (s390_kind(insn) != S390_KIND_BRANCH)
        return true;
    const struct s390_role *role = &insn->row->roles[insn->count - 1];
    return role->class == S390_CLASS_RELATIVE ? insn->operands[insn->count - 1].value != 0
                                              : role->class == S390_CLASS_GR || !role->access;
}

bool compile_hit(struct compiler *self)
{
    const struct trap_spec *spec = self->trap->spec;
    struct s390_condition *out = self->out;
    unsigned first = out->count;
    unsigned skip = 0;
    uint64_t length = 1;
    if (!trap_spec_can_be_noted(spec) || !suits_note(&self->place->fetched->insn))
        return false;
    if (!compiler_push_expression(self, &spec->condition) || !compiler_skip_unless(self, &skip)) {
        out->count = first; /* any condition is tested when the trap is fired */
        skip = 0;
    }
    unsigned header = out->count;
    bool is_count = only_counts(spec) && (skip || !spec->condition.count);
    if (!compiler_note_constant(self, 0) || (!is_count && !note_state(self, skip, &length))) {
        out->count = first;
        return false;
    }
    out->steps[header].value = (int64_t)noted_header(self->trap, length);
    compiler_land(self, skip);
    return true;
}

bool compile_note(const struct trap *trap, const struct compile_place *place,
                  struct s390_condition *out)
{
    return compile_hit(&(struct compiler){trap, place, .out = out});
}

bool compile_append(struct s390_condition *out, const struct s390_condition *more)
{
    unsigned first = out->count;
    if (first + more->count > S390_CONDITION_STEPS)
        return false;
    for (unsigned i = 0; i < more->count; i++) {
        struct s390_condition_step step = more->steps[i];
        step.value += step.op == S390_SKIP_IF ? first : 0;
        out->steps[out->count++] = step;
    }
    return true;
}
