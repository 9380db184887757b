/* The branch at the end of a block. */
#include "arch/s390x/branch.h"

#include "arch/s390x/translate/translator.h"

bool branch_is_computed(const struct s390_insn *insn)
{
    return insn->row->roles[insn->count - 1].class != S390_CLASS_RELATIVE &&
           !s390_leads_nowhere(insn);
}

void branch_compute_target(struct translator *self, const struct s390_block_insn *block_insn)
{
    const struct s390_insn *insn = &block_insn->fetched.insn;
    const struct s390_operand *operand = &insn->operands[insn->count - 1];
    struct s390_emitter *out = &self->out;
    uint64_t holder = self->scratch;
    if (block_insn->capture.span_count)
        emit_rxy(out, OP_LG, holder, block_insn->offset + block_insn->capture.spans[0].offset, 0,
                 self->log);
    else if (insn->row->roles[insn->count - 1].class == S390_CLASS_ADDRESS)
        emit_rxy(out, OP_LAY, holder, (uint64_t)operand->value, operand->index, operand->base);
    else
        holder = (uint64_t)operand->value;
    if (self->job->source->amode != 64) {
        emit_rre(out, OP_LLGTR, self->scratch, holder);
        holder = self->scratch;
    }
    emit_relative(out, OP_STGRL, holder, self->job->anchors->target);
}

/* The branch that decides alike, and has a relative address. */
static const struct s390_row *relative_form(const struct s390_insn *insn)
{
    const struct s390_row *row = insn->row;
    unsigned last = insn->count - 1U;
    const struct s390_row *other = row;
    for (size_t i = 0;
         other->branch != row->branch || other->roles[last].class != S390_CLASS_RELATIVE ||
         other->roles[0].size != row->roles[0].size ||
         (last > 1 && other->roles[1].class != row->roles[1].class);
         i++)
        other = &s390_rows[i];
    return other;
}

/*
 * The decision, and the exit for when the branch is not taken. Returns the decision's offset, if it
 * has a relative address of 16 bits; else 0.
 */
static size_t decide(struct translator *self, const struct s390_fetched_insn *fetched)
{
    struct s390_insn branch = fetched->insn;
    struct s390_emitter *out = &self->out;
    size_t decision = out->size;
    bool is_long = false;
    if (branch.row->branch == S390_BRANCH_ON_CONDITION) {
        if (branch.operands[0].value == ALWAYS)
            return 0;
        emit_ri(out, OP_BRC, (uint64_t)branch.operands[0].value, 0);
    } else {
        const struct s390_row *row = relative_form(&branch);
        branch.operands[branch.count - 1] = (struct s390_operand){0};
        out->size += s390_encode(row, branch.operands, out->code + out->size);
        translator_mark_original(self, out->address + decision);
        is_long = row->format == S390_FORMAT_RIL;
    }
    translator_exit(self, fetched->next, 0);
    s390_store(out->code + decision + 2, is_long ? 4 : 2, (out->size - decision) / 2);
    return is_long ? 0 : decision;
}

/*
 * Under QEMU a jump to the shared dispatcher costs as much as the computed branch itself. This ends
 * with two registers borrowed.
 */
static void try_recent(struct translator *self, unsigned holder, struct s390_position taken)
{
    const struct s390_anchors *anchors = self->job->anchors;
    struct s390_emitter *out = &self->out;
    if (!self->held) {
        translator_borrow(self, 1U << holder, 2);
        translator_move(self, OP_STGRL);
    }
    uint16_t borrowed = taken.spilled = self->borrowed;
    translator_mark(self, taken);
    if (!(borrowed & SPILLED_1))
        emit_relative(out, OP_STGRL, 1, anchors->spill + 8);
    taken.spilled |= SPILLED_1;
    translator_mark(self, taken);
    emit_rxy(out, OP_SLLG, self->log, 63 - S390_RECENT_BITS, holder, 0);
    emit_rxy(out, OP_SRLG, self->log, 64 - S390_RECENT_BITS, self->log, 0);
    emit_rxy(out, OP_SLLG, self->log, 4, self->log, 0);
    emit_relative(out, OP_LARL, self->scratch,
                  anchors->recent[self->job->source->purpose == S390_RUNS_UNLOGGED]);
    emit_rx(out, OP_LA, self->log, 0, self->scratch, self->log);
    emit_rxy(out, OP_LG, self->scratch, offsetof(struct s390_recent, pc), 0, self->log);
    size_t miss = out->size;
    emit_compare_jump(out, OP_CGRJ, self->scratch, holder, IF_UNEQUAL, emit_here(out));
    emit_rxy(out, OP_LG, 1, offsetof(struct s390_recent, code), 0, self->log);
    self->borrowed &= (uint16_t)~SPILLED_1;
    translator_move(self, OP_LGRL);
    emit(out, OP_BR | 1, 2);
    emit_landing(out, miss);
    self->borrowed = borrowed;
}

static void dispatch(struct translator *self, const struct s390_insn *insn,
                     struct s390_position taken)
{
    int64_t holder = insn->operands[1].value;
    bool is_in_register =
        self->job->source->amode == 64 && insn->row->format == S390_FORMAT_RR &&
        (insn->row->branch == S390_BRANCH_ON_CONDITION || holder != insn->operands[0].value);
    if (is_in_register)
        try_recent(self, (unsigned)holder, taken);
    if (is_in_register || self->held)
        translator_move(self, OP_LGRL);
    emit_relative(&self->out, OP_BRCL, ALWAYS,
                  self->job->anchors->dispatch[self->job->source->purpose == S390_RUNS_UNLOGGED]);
}

void branch_translate(struct translator *self, const struct s390_fetched_insn *fetched)
{
    const struct s390_insn *insn = &fetched->insn;
    unsigned last = insn->count - 1U;
    size_t decision = 0;
    struct s390_position taken = {
        .pc = fetched->next, .is_at_target = branch_is_computed(insn), .spilled = self->held};
    if (insn->row->roles[last].class == S390_CLASS_RELATIVE)
        taken.pc = fetched->address + (uint64_t)insn->operands[last].value;

    if (s390_is_call(insn))
        translator_set(self, (unsigned)insn->operands[0].value,
                       fetched->next | (self->job->source->amode == 64 ? 0 : 0x80000000U), taken);
    else
        decision = decide(self, fetched);
    translator_mark(self, taken);
    if (taken.is_at_target)
        dispatch(self, insn, taken);
    else
        translator_exit(self, taken.pc, decision);
}
