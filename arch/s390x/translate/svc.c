/*
 * A system call in a translation. The SVC itself is executed there, with all of the program's
 * registers. The tracer sees its entry, and either takes the thread out of the translation or
 * answers as struct s390_svc_frame describes. So the code behind it runs only if there was an
 * answer, or if the tracer has gone.
 */
#include "arch/s390x/translate/translator.h"

static uint64_t frame_field(const struct translator *self, size_t offset)
{
    return self->job->anchors->svc_frame + offset;
}

#define FIELD(name) frame_field(self, offsetof(struct s390_svc_frame, name))

static void fill_frame(struct translator *self)
{
    emit_relative(&self->out, OP_LARL, self->log, FIELD(registers));
    record_registers(self);
    emit_constant(&self->out, self->scratch, S390_SVC_UNANSWERED);
    emit_relative(&self->out, OP_STGRL, self->scratch, FIELD(least));
}

/* Returns the offset of a branch on the result, whose address is still to be set. */
static size_t compare_result(struct translator *self, unsigned reg, uint64_t field, unsigned mask)
{
    emit_relative(&self->out, OP_LGRL, reg, field);
    size_t branch = self->out.size;
    emit_compare_jump(&self->out, OP_CGRJ, 2, reg, mask, emit_here(&self->out));
    return branch;
}

static void copy_buffer(struct translator *self)
{
    struct s390_emitter *out = &self->out;
    unsigned length = self->extra[0];
    size_t is_short = compare_result(self, length, FIELD(least), IF_LOW);
    size_t is_full = compare_result(self, length, FIELD(most), IF_NOT_LOW);
    emit_ri(out, OP_LGHI, length, 0);
    size_t has_failed = out->size;
    emit_compare_jump(out, OP_CGRJ, 2, length, IF_LOW, emit_here(out));
    emit_rre(out, OP_LGR, length, 2);
    emit_landing(out, is_full);
    size_t is_empty = out->size;
    emit_compare_jump(out, OP_CIJ, length, 0, IF_EQUAL, emit_here(out));
    emit_relative(out, OP_LGRL, self->scratch, FIELD(buffer));
    emit_rxy(out, OP_LAY, length, (uint64_t)-1, 0, length);
    emit_relative(out, OP_EXRL, length, self->templates);
    emit_rx(out, OP_LA, length, 1, 0, length);
    emit_landing(out, has_failed);
    emit_landing(out, is_empty);
    emit_rx(out, OP_STC, length, S390_SVC_COPIED, 0, self->log);
    emit_landing(out, is_short);
}

static void record_result(struct translator *self, uint64_t next)
{
    struct s390_emitter *out = &self->out;
    struct s390_position at = {.pc = next, .recorded = 1, .uncounted = 1};
    translator_mark(self, at);
    translator_move(self, OP_STGRL);
    at.spilled = self->borrowed;
    translator_mark(self, at);
    emit_relative(out, OP_LGRL, self->log, self->job->anchors->cursor);
    emit_rxy(out, OP_STG, 2, S390_SVC_RESULT, 0, self->log);
    copy_buffer(self);
    translator_commit(self, &at);

    size_t is_done = compare_result(self, self->scratch, FIELD(least), IF_NOT_LOW);
    translator_move(self, OP_LGRL);
    translator_leave(self, next, self->job->anchors->leave[0]);
    emit_landing(out, is_done);
    translator_mark(self, at);
    translator_move(self, OP_LGRL);
}

void svc_translate(struct translator *self)
{
    const struct s390_block_insn *block_insn = self->job->block->insns;
    bool records = self->job->source->purpose == S390_RECORDS;
    translator_borrow(self, block_insn->capture.general, 3);
    uint64_t full = translator_enter(self);
    emit_relative(&self->out, OP_LGRL, self->scratch, FIELD(would_skip));
    emit_compare_jump(&self->out, OP_CIJ, self->scratch, 0, IF_UNEQUAL, full);
    if (records) {
        translator_open_record(self, full);
        fill_frame(self);
    }
    translator_move(self, OP_LGRL);
    translator_mark(self, (struct s390_position){.pc = block_insn->fetched.address});
    emit_bytes(&self->out, block_insn->fetched.insn.bytes, block_insn->fetched.insn.length);
    self->result->behind_svc = (uint16_t)self->out.size;
    if (records)
        record_result(self, block_insn->fetched.next);
    else
        translator_leave(self, block_insn->fetched.next, self->job->anchors->leave[1]);
}
