/*
 * The code of a condition. It borrows registers 0 to 3 for itself, before the block borrows its
 * own, and it alone among all generated code changes the condition code for a while.
 */
#include "arch/s390x/translate/translator.h"

enum { BORROWED = 0xf, LEFT = 1, RIGHT = 3 };

/* Beyond those of emit.h, most of these set the condition code. */
enum {
    OP_SPM = 0x0400,
    OP_AGR = 0xb908,
    OP_SGR = 0xb909,
    OP_MSGR = 0xb90c,
    OP_NGR = 0xb980,
    OP_OGR = 0xb981,
    OP_XGR = 0xb982,
    OP_DSGR = 0xb90d,
    OP_SRAG = 0xeb0a
};

static uint64_t slot_of(const struct translator *self, unsigned slot)
{
    return self->job->anchors->slots + 8 * slot;
}

static void keep_bytes(struct s390_emitter *out, int64_t width)
{
    uint64_t unused = 64 - 8 * (uint64_t)(width < 0 ? -width : width);
    emit_rxy(out, OP_SLLG, LEFT, unused, LEFT, 0);
    emit_rxy(out, width < 0 ? (enum s390_rxy)OP_SRAG : OP_SRLG, LEFT, unused, LEFT, 0);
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
    } else {
        emit_relative(out, OP_LGRL, LEFT,
                      slot_of(self, step->slot - (step->op == S390_TAKE_PREVIOUS ? 1U : 0)));
        if (step->op == S390_TAKE_STORAGE)
            emit_rxy(out, loads[step->value < 0 ? -value : value], LEFT, 0, 0, LEFT);
        if (step->op != S390_TAKE_PREVIOUS)
            keep_bytes(out, step->value);
    }
}

/* Returns the register that has the result. */
static unsigned operate(struct translator *self, const struct s390_condition_step *step)
{
    static const uint16_t opcodes[] = {OP_AGR, OP_SGR, OP_MSGR, OP_NGR, OP_OGR, OP_XGR};
    struct s390_emitter *out = &self->out;
    emit_relative(out, OP_LGRL, LEFT, slot_of(self, step->slot));
    emit_relative(out, OP_LGRL, RIGHT, slot_of(self, step->slot + 1U));
    if (step->op <= S390_SLOT_XOR) {
        emit_rre(out, opcodes[step->op - S390_SLOT_ADD], LEFT, RIGHT);
    } else if (step->op <= S390_SLOT_REMAINDER) {
        emit_rre(out, (enum s390_rre)OP_DSGR, 0, RIGHT);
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

static void give_back(struct translator *self)
{
    struct s390_position at = {
        .pc = self->job->source->address, .spilled = BORROWED, .cc_is_spilled = true};
    translator_mark(self, at);
    emit_relative(&self->out, OP_LGRL, LEFT, self->job->anchors->spilled_cc);
    emit(&self->out, OP_SPM | LEFT << 4, 2);
    self->borrowed = BORROWED;
    translator_move(self, OP_LGRL);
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
    const struct s390_condition *condition = self->job->condition;
    struct s390_emitter *out = &self->out;
    struct s390_position at = {.pc = self->job->source->address, .spilled = BORROWED};
    size_t skips[S390_CONDITION_STEPS];
    uint16_t own = self->borrowed;
    self->borrowed = BORROWED;
    translator_move(self, OP_STGRL);
    translator_mark(self, at);
    emit_rre(out, OP_IPM, LEFT, 0);
    emit_relative(out, OP_STGRL, LEFT, self->job->anchors->spilled_cc);
    at.cc_is_spilled = true;
    translator_mark(self, at);
    for (unsigned i = 0; i < condition->count; i++) {
        const struct s390_condition_step *step = &condition->steps[i];
        for (unsigned earlier = 0; earlier < i; earlier++)
            if (condition->steps[earlier].op == S390_SKIP_IF &&
                condition->steps[earlier].value == i)
                emit_landing(out, skips[earlier]);
        if (step->op < S390_SLOT_ADD) {
            take(self, step);
            emit_relative(out, OP_STGRL, LEFT, slot_of(self, step->slot));
        } else if (step->op < S390_SKIP_IF) {
            emit_relative(out, OP_STGRL, operate(self, step), slot_of(self, step->slot));
        } else {
            emit_relative(out, OP_LGRL, LEFT, slot_of(self, step->slot));
            emit_ri(out, OP_LGHI, RIGHT, 0);
            skips[i] = out->size;
            emit_compare_jump(out, OP_CGRJ, LEFT, RIGHT, step->mask, refusal);
        }
    }
    give_back(self);
    self->borrowed = own;
    translator_mark(self, (struct s390_position){.pc = at.pc});
}
