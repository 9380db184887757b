/* What every translation has round its body: borrowed registers, a record, and exits. */
#include "arch/s390x/translate/translator.h"

void translator_borrow(struct translator *self, unsigned used, unsigned count)
{
    unsigned *all[] = {&self->log,      &self->scratch,  &self->extra[0], &self->extra[1],
                       &self->extra[2], &self->extra[3], &self->extra[4]};
    self->borrowed = 0;
    for (unsigned i = 0; i < count; i++) {
        *all[i] = (unsigned)__builtin_ctz(~(used | self->borrowed | 1U));
        self->borrowed |= (uint16_t)(1U << *all[i]);
    }
}

void translator_set(struct translator *self, unsigned reg, uint64_t value,
                    struct s390_position after)
{
    if (self->job->source->amode == 64) {
        emit_ril(&self->out, OP_LLIHF, reg, value >> 32);
        after.half_set = (uint16_t)(1U << reg);
        after.value = value;
        translator_mark(self, after);
    }
    emit_ril(&self->out, OP_IILF, reg, value);
}

void translator_move(struct translator *self, enum s390_ril op)
{
    for (unsigned left = self->borrowed; left; left &= left - 1) {
        unsigned reg = (unsigned)__builtin_ctz(left);
        emit_relative(&self->out, op, reg, self->job->anchors->spill + 8 * reg);
    }
}

void translator_leave(struct translator *self, uint64_t pc, uint64_t routine)
{
    struct s390_emitter *out = &self->out;
    translator_mark(self, (struct s390_position){.pc = pc});
    emit_relative(out, OP_STGRL, 1, self->job->anchors->spill + 8);
    translator_mark(self, (struct s390_position){.pc = pc, .spilled = SPILLED_1});
    emit_ril(out, OP_LLIHF, 1, pc >> 32);
    emit_ril(out, OP_IILF, 1, pc);
    emit_relative(out, OP_BRCL, ALWAYS, routine);
}

void translator_exit(struct translator *self, uint64_t pc, size_t decision)
{
    const struct s390_source *source = self->job->source;
    pc &= UINT64_MAX >> (64 - source->amode);
    self->result->exits[self->result->exit_count++] = (struct s390_exit){
        pc,
        (uint16_t)self->out.size,
        {self->held, (uint8_t)(decision ? self->out.size - decision : 0),
         pc > source->address && pc / S390_SHORT_WAY == source->address / S390_SHORT_WAY}};
    translator_mark(self, (struct s390_position){.pc = pc, .spilled = self->held});
    if (self->held)
        translator_move(self, OP_LGRL);
    translator_leave(self, pc, self->job->anchors->leave[source->purpose == S390_RUNS_UNLOGGED]);
}

void translator_open_record(struct translator *self, uint64_t full)
{
    const struct s390_job *job = self->job;
    struct s390_emitter *out = &self->out;
    emit_relative(out, OP_LGRL, self->log, job->anchors->cursor);
    self->result->entries.inner = (uint16_t)out->size;
    self->result->entries.inner_bypass = (uint16_t)(full - out->address);
    emit_relative(out, OP_LGRL, self->scratch, job->anchors->limit);
    emit_compare_jump(out, OP_CLGRJ, self->log, self->scratch, IF_HIGH, full);
    self->result->entries.unchecked = (uint16_t)out->size;
    emit_ril(out, OP_LLILF, self->scratch, job->number);
    emit_rx(out, OP_ST, self->scratch, 0, 0, self->log);
}

void translator_commit(struct translator *self, struct s390_position *at)
{
    const struct s390_anchors *anchors = self->job->anchors;
    struct s390_emitter *out = &self->out;
    emit_relative(out, OP_LGRL, self->scratch, anchors->count);
    emit_rx(out, OP_LA, self->scratch, self->job->block->count, 0, self->scratch);
    emit_relative(out, OP_STGRL, self->scratch, anchors->count);
    at->uncounted -= (int)self->job->block->count;
    translator_mark(self, *at);
    record_close(self);
    emit_relative(out, OP_STGRL, self->log, anchors->cursor);
    at->recorded = 0;
    translator_mark(self, *at);
}
