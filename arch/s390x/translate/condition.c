/*
 * The code of a condition. It borrows registers 0 to 3 for itself, before the block borrows its
 * own, and it alone among all generated code changes the condition code for a while.
 */
#include "arch/s390x/translate/translator.h"

enum { BORROWED = 0xf, LEFT = 1, NOTES = 2, RIGHT = 3 };

enum { OP_SPM = 0x0400 };

static uint64_t slot_of(const struct translator *self, unsigned slot)
{
    return self->job->anchors->slots + 8 * slot;
}

static void keep_bytes(struct s390_emitter *out, int64_t width)
{
    uint64_t unused = 64 - 8 * (uint64_t)(width < 0 ? -width : width);
    emit_rxy(out, OP_SLLG, LEFT, unused, LEFT, 0);
    emit_rxy(out, width < 0 ? OP_SRAG : OP_SRLG, LEFT, unused, LEFT, 0);
}

static void move_registers(struct translator *self, enum s390_ril op, unsigned mask)
{
    self->borrowed = (uint16_t)mask;
    translator_move(self, op);
}

static void mark_spilled(struct translator *self, unsigned mask)
{
    translator_mark(self, (struct s390_position){.pc = self->job->source->address,
                                                 .spilled = (uint16_t)mask,
                                                 .cc_is_spilled = true});
}

static void give_back(struct translator *self)
{
    mark_spilled(self, BORROWED);
    emit_relative(&self->out, OP_LGRL, LEFT, self->job->anchors->spilled_cc);
    emit(&self->out, OP_SPM | LEFT << 4, 2);
    move_registers(self, OP_LGRL, BORROWED);
}

/* Executes the instruction, and puts back all that it has changed. If it faults, it is stepped. */
static void try_instruction(struct translator *self, const struct s390_condition_step *step)
{
    const struct s390_block_insn *first = self->job->block->insns;
    unsigned others = first->capture.general & ~(unsigned)BORROWED;
    unsigned scratch = self->scratch;
    give_back(self);
    move_registers(self, OP_STGRL, others);
    mark_spilled(self, BORROWED | others);
    self->scratch = (unsigned)__builtin_ctz(~(first->capture.general | 1U));
    bool was_original = self->found.is_original;
    record_execute(self, first);
    self->found.is_original = was_original;
    self->scratch = scratch;
    emit_relative(&self->out, OP_STGRL, (uint64_t)step->value, slot_of(self, step->slot));
    move_registers(self, OP_LGRL, others);
    mark_spilled(self, BORROWED);
}

static void take(struct translator *self, const struct s390_condition_step *step)
{
    static const enum s390_rxy loads[] = {[1] = OP_LLGC, [2] = OP_LLGH, [4] = OP_LLGF, [8] = OP_LG};
    struct s390_emitter *out = &self->out;
    uint64_t value = (uint64_t)step->value;
    if (step->op == S390_TAKE_CONSTANT) {
        emit_constant(out, LEFT, value);
    } else if (step->op == S390_TAKE_REGISTER && BORROWED >> value & 1) {
        emit_relative(out, OP_LGRL, LEFT, self->job->anchors->spill + 8 * value);
    } else if (step->op == S390_TAKE_REGISTER) {
        emit_rre(out, OP_LGR, LEFT, value);
    } else if (step->op == S390_TAKE_SLOT) {
        emit_relative(out, OP_LGRL, LEFT, slot_of(self, (unsigned)value));
    } else {
        emit_relative(out, OP_LGRL, LEFT, slot_of(self, step->slot));
        if (step->op == S390_TAKE_STORAGE)
            emit_rxy(out, loads[step->value < 0 ? -value : value], LEFT, 0, 0, LEFT);
        keep_bytes(out, step->value);
    }
    emit_relative(out, OP_STGRL, LEFT, slot_of(self, step->slot));
}

/* Returns the register that has the result. */
static unsigned operate(struct translator *self, const struct s390_condition_step *step)
{
    static const enum s390_rre opcodes[] = {OP_AGR, OP_SGR, OP_MSGR, OP_NGR, OP_OGR, OP_XGR};
    struct s390_emitter *out = &self->out;
    emit_relative(out, OP_LGRL, LEFT, slot_of(self, step->slot));
    emit_relative(out, OP_LGRL, RIGHT, slot_of(self, step->slot + 1U));
    if (step->op <= S390_SLOT_XOR) {
        emit_rre(out, opcodes[step->op - S390_SLOT_ADD], LEFT, RIGHT);
    } else if (step->op <= S390_SLOT_REMAINDER) {
        emit_rre(out, OP_DSGR, 0, RIGHT);
    } else if (step->op <= S390_SLOT_SHIFT_RIGHT) {
        emit_rxy(out, step->op == S390_SLOT_SHIFT_LEFT ? OP_SLLG : OP_SRLG, LEFT, 0, LEFT, RIGHT);
    } else {
        emit_ri(out, OP_LGHI, 0, 1);
        size_t is_met = out->size;
        emit_compare_jump(out, step->op == S390_SLOT_COMPARE ? OP_CGRJ : OP_CLGRJ, LEFT, RIGHT,
                          step->mask, emit_here(out));
        emit_ri(out, OP_LGHI, 0, 0);
        emit_landing(out, is_met);
    }
    return step->op == S390_SLOT_REMAINDER || step->op >= S390_SLOT_COMPARE ? 0 : LEFT;
}

static void open_notes(struct translator *self, uint64_t refusal)
{
    const struct s390_anchors *anchors = self->job->anchors;
    emit_relative(&self->out, OP_LGRL, NOTES, anchors->note_cursor);
    emit_relative(&self->out, OP_STGRL, NOTES, anchors->earlier_note_cursor);
    emit_constant(&self->out, RIGHT, anchors->notes_limit);
    emit_compare_jump(&self->out, OP_CLGRJ, NOTES, RIGHT, IF_HIGH, refusal);
}

static void note_word(struct translator *self, uint64_t address, unsigned place)
{
    emit_relative(&self->out, OP_LGRL, LEFT, address);
    emit_rxy(&self->out, OP_STG, LEFT, 8 * place, 0, NOTES);
}

static void note(struct translator *self, const struct s390_condition_step *step)
{
    const struct s390_anchors *anchors = self->job->anchors;
    if (step->op == S390_NOTE_SLOT) {
        note_word(self, slot_of(self, step->slot), 0);
    } else {
        for (unsigned reg = 0; reg < 4; reg++)
            note_word(self, anchors->spill + 8 * reg, reg);
        emit_rxy(&self->out, OP_STMG, 4, 8 * 4, 15, NOTES);
        note_word(self, anchors->spilled_cc, 16);
    }
    emit_rx(&self->out, OP_LA, NOTES, step->op == S390_NOTE_SLOT ? 8 : 8 * S390_NOTED_REGISTERS, 0,
            NOTES);
}

/* Returns the offset of its branch. */
static size_t jump_if(struct translator *self, const struct s390_condition_step *step,
                      uint64_t address)
{
    emit_relative(&self->out, OP_LGRL, LEFT, slot_of(self, step->slot));
    emit_ri(&self->out, OP_LGHI, RIGHT, 0);
    size_t offset = self->out.size;
    emit_compare_jump(&self->out, OP_CGRJ, LEFT, RIGHT, step->mask, address);
    return offset;
}

static void run_steps(struct translator *self, uint64_t refusal)
{
    const struct s390_condition *condition = self->job->condition;
    size_t skips[S390_CONDITION_STEPS];
    for (unsigned i = 0; i < condition->count; i++) {
        const struct s390_condition_step *step = &condition->steps[i];
        if (step->op == S390_TAKE_RESULT)
            try_instruction(self, step);
        else if (step->op < S390_SLOT_ADD)
            take(self, step);
        else if (step->op < S390_SKIP_IF)
            emit_relative(&self->out, OP_STGRL, operate(self, step), slot_of(self, step->slot));
        else if (step->op < S390_NOTE_SLOT)
            skips[i] = jump_if(self, step, refusal);
        else
            note(self, step);
        if (step->op == S390_TAKE_RESULT && condition->has_notes)
            emit_relative(&self->out, OP_LGRL, NOTES, self->job->anchors->note_cursor);
        for (unsigned earlier = 0; earlier <= i; earlier++)
            if (condition->steps[earlier].op == S390_SKIP_IF &&
                condition->steps[earlier].value == i + 1)
                emit_landing(&self->out, skips[earlier]);
    }
}

uint64_t condition_refusal(struct translator *self)
{
    uint64_t start = emit_here(&self->out);
    uint16_t own = self->borrowed;
    give_back(self);
    translator_leave(self, self->job->source->address, self->job->anchors->refuse);
    self->borrowed = own;
    return start;
}

void condition_check(struct translator *self, uint64_t refusal)
{
    const struct s390_job *job = self->job;
    struct s390_emitter *out = &self->out;
    uint16_t own = self->borrowed;
    move_registers(self, OP_STGRL, BORROWED);
    translator_mark(self, (struct s390_position){.pc = job->source->address, .spilled = BORROWED});
    emit_rre(out, OP_IPM, LEFT, 0);
    emit_relative(out, OP_STGRL, LEFT, job->anchors->spilled_cc);
    mark_spilled(self, BORROWED);
    if (job->condition->has_notes)
        open_notes(self, refusal);
    run_steps(self, refusal);
    if (job->condition->has_notes)
        emit_relative(out, OP_STGRL, NOTES, job->anchors->note_cursor);
    self->has_noted = job->condition->has_notes;
    give_back(self);
    self->borrowed = own;
    translator_mark(self, (struct s390_position){.pc = job->source->address});
}
