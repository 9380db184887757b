/* How a translation is entered, and the ways out before its first instruction. */
#include "arch/s390x/translate/translator.h"

/* Code that gives up before the block's first instruction. Returns its address. */
static uint64_t retreat(struct translator *self, uint64_t routine)
{
    uint64_t start = emit_here(&self->out);
    uint64_t pc = self->job->source->address;
    translator_mark(self, (struct s390_position){.pc = pc, .spilled = self->borrowed});
    translator_move(self, OP_LGRL);
    self->result->entries.bypass = (uint16_t)self->out.size;
    translator_leave(self, pc, routine);
    return start;
}

uint64_t translator_enter(struct translator *self)
{
    const struct s390_job *job = self->job;
    struct s390_position start = {.pc = job->source->address};
    if (job->block->count)
        record_templates(self, job->block->insns);
    uint64_t is_met = job->condition ? condition_refusal(self) : 0;
    if (guard_is_needed(job))
        self->refusal = retreat(self, job->anchors->refuse);
    uint64_t full = retreat(self, job->anchors->leave[job->source->purpose != S390_RECORDS]);

    emit_relative(&self->out, OP_LGRL, 1, job->anchors->spill + 8);
    self->result->entries.outer = (uint16_t)self->out.size;
    translator_mark(self, start);
    if (job->condition)
        condition_check(self, is_met);
    translator_move(self, OP_STGRL);
    start.spilled = self->borrowed;
    translator_mark(self, start);
    guard_check(self);
    return full;
}
