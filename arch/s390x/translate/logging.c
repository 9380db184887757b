/* The code around each instruction that writes its record: see capture.h. */
#include "arch/s390x/relocate.h"
#include "arch/s390x/translate/translator.h"

enum { LENGTH, FIRST, SECOND, BOUND, WANTED }; /* what the extra registers hold */

/* A move into the log for each span, and then the target of EX. */
void record_templates(struct translator *self, const struct s390_block_insn *block_insn)
{
    const struct s390_insn *insn = &block_insn->fetched.insn;
    self->templates = emit_here(&self->out);
    if (block_insn->capture.measure == S390_MEASURE_CALL)
        emit_mvc(&self->out, S390_SVC_BUFFER, 1, self->log, 0, self->scratch);
    if (block_insn->capture.measure != S390_MEASURE_COUNTED && !block_insn->capture.regions)
        return;
    for (unsigned i = 0; i < S390_CAPTURE_SPANS; i++) {
        if (block_insn->capture.regions)
            regions_template(self);
        else
            emit_mvc(&self->out, 0, 1, self->scratch, (uint64_t)insn->operands[i].value,
                     insn->operands[i].base);
    }
    emit_bytes(&self->out, insn->bytes, insn->length);
}

struct s390_operand record_reach(struct translator *self, const struct s390_fetched_insn *fetched,
                                 unsigned n)
{
    if (fetched->insn.row->roles[n].class != S390_CLASS_RELATIVE)
        return fetched->insn.operands[n];
    emit_constant(&self->out, self->scratch,
                  fetched->address + (uint64_t)fetched->insn.operands[n].value);
    return (struct s390_operand){.base = (uint8_t)self->scratch};
}

/* A load and a store where they can do it: QEMU calls a helper for MVC. */
static void copy_span(struct translator *self, struct s390_operand from, unsigned length,
                      unsigned offset)
{
    static const enum s390_rxy loads[] = {[1] = OP_LLGC, [2] = OP_LLGH, [4] = OP_LLGF, [8] = OP_LG};
    static const enum s390_rx stores[] = {[1] = OP_STC, [2] = OP_STH, [4] = OP_ST};
    struct s390_emitter *out = &self->out;
    uint64_t displacement = (uint64_t)from.value;
    if (length <= 8 && loads[length]) {
        emit_rxy(out, loads[length], self->scratch, displacement, from.index, from.base);
        if (length == 8)
            emit_rxy(out, OP_STG, self->scratch, offset, 0, self->log);
        else
            emit_rx(out, stores[length], self->scratch, offset, 0, self->log);
    } else if (from.index || displacement > 0xfff) {
        emit_rxy(out, OP_LAY, self->scratch, displacement, from.index, from.base);
        emit_mvc(out, offset, length, self->log, 0, self->scratch);
    } else {
        emit_mvc(out, offset, length, self->log, displacement, from.base);
    }
}

static struct s390_operand reach_span(struct translator *self,
                                      const struct s390_block_insn *block_insn,
                                      const struct s390_captured_span *span)
{
    if (!span->address)
        return record_reach(self, &block_insn->fetched, span->operand);
    emit_rxy(&self->out, OP_LG, self->scratch, block_insn->offset + span->address, 0, self->log);
    return (struct s390_operand){.base = (uint8_t)self->scratch};
}

static void record_addresses(struct translator *self, const struct s390_block_insn *block_insn)
{
    for (unsigned i = 0; i < block_insn->capture.span_count; i++) {
        const struct s390_captured_span *span = &block_insn->capture.spans[i];
        const struct s390_operand *at = &block_insn->fetched.insn.operands[span->operand];
        if (!span->address)
            continue;
        emit_rxy(&self->out, OP_LAY, self->scratch, (uint64_t)at->value, at->index, at->base);
        emit_rxy(&self->out, OP_STG, self->scratch, block_insn->offset + span->address, 0,
                 self->log);
    }
}

static void record_spans(struct translator *self, const struct s390_block_insn *block_insn,
                         bool stored)
{
    const struct s390_capture *capture = &block_insn->capture;
    struct s390_emitter *out = &self->out;
    for (unsigned i = 0; i < capture->span_count; i++) {
        const struct s390_captured_span *span = &capture->spans[i];
        size_t skip = out->size;
        if ((span->access != S390_R) != stored || span->source != S390_DATA_COPIED)
            continue;
        if (capture->measure == S390_MEASURE_COUNTED) {
            emit_rx(out, OP_LA, self->scratch, block_insn->offset + capture->size + i,
                    i ? self->extra[LENGTH] : 0, self->log);
            emit_relative(out, OP_EXRL, self->extra[LENGTH], self->templates + 6 * i);
        } else if (span->length) {
            if (capture->condition != S390_ANY_CC)
                emit_ri(out, OP_BRC, capture->condition ^ 15U, 0);
            copy_span(self, reach_span(self, block_insn, span), span->length,
                      block_insn->offset + span->offset);
            if (capture->condition != S390_ANY_CC)
                emit_landing(out, skip);
        }
    }
}

static void load_address(struct translator *self, unsigned to, int64_t from)
{
    emit_rre(&self->out, self->job->source->amode == 64 ? OP_LGR : OP_LLGTR, to, (uint64_t)from);
}

/* A move into the rest of its own source does not store the string that was copied. */
static void refuse_overlap(struct translator *self)
{
    struct s390_emitter *out = &self->out;
    const unsigned *r = self->extra;
    size_t skip = out->size;
    emit_compare_jump(out, OP_CLGRJ, r[FIRST], r[SECOND], IF_NOT_HIGH, emit_here(out));
    emit_rx(out, OP_LA, self->scratch, 0, r[LENGTH], r[SECOND]);
    emit_compare_jump(out, OP_CLGRJ, r[FIRST], self->scratch, IF_LOW, self->refusal);
    emit_landing(out, skip);
}

/* Copies a string to the log before the instruction sees it, a byte at a time. */
static void record_string(struct translator *self, const struct s390_block_insn *block_insn)
{
    const struct s390_capture *capture = &block_insn->capture;
    struct s390_emitter *out = &self->out;
    const unsigned *r = self->extra;
    bool compares = capture->measure == S390_MEASURE_COMPARE_STRING;
    size_t ends[2];
    unsigned end_count = 0;
    load_address(self, r[FIRST], block_insn->fetched.insn.operands[0].value);
    load_address(self, r[SECOND], block_insn->fetched.insn.operands[1].value);
    emit_rre(out, OP_LLGCR, r[WANTED], 0);
    emit_ri(out, OP_LGHI, r[LENGTH], 0);

    uint64_t loop = emit_here(out);
    emit_ri(out, OP_LGHI, r[BOUND], S390_CAPTURE_STRING);
    emit_compare_jump(out, OP_CRJ, r[LENGTH], r[BOUND], IF_EQUAL, self->refusal);
    if (capture->measure == S390_MEASURE_SEARCH_STRING) {
        emit_rx(out, OP_LA, r[BOUND], 0, r[LENGTH], r[SECOND]);
        ends[end_count++] = out->size;
        emit_compare_jump(out, OP_CGRJ, r[BOUND], r[FIRST], IF_EQUAL, loop);
    }
    emit_rxy(out, OP_LLGC, self->scratch, 0, r[LENGTH], r[compares ? FIRST : SECOND]);
    emit_rx(out, OP_STC, self->scratch, block_insn->offset + capture->size, r[LENGTH], self->log);
    if (compares)
        emit_rxy(out, OP_LLGC, r[BOUND], 0, r[LENGTH], r[SECOND]);
    emit_rx(out, OP_LA, r[LENGTH], 1, 0, r[LENGTH]);
    if (compares) {
        ends[end_count++] = out->size;
        emit_compare_jump(out, OP_CRJ, self->scratch, r[BOUND], IF_UNEQUAL, loop);
    }
    emit_compare_jump(out, OP_CRJ, self->scratch, r[WANTED], IF_UNEQUAL, loop);

    while (end_count)
        emit_landing(out, ends[--end_count]);
    if (capture->measure == S390_MEASURE_MOVE_STRING)
        refuse_overlap(self);
    emit_rx(out, OP_STH, r[LENGTH], block_insn->offset + capture->tail_size, 0, self->log);
    emit_rx(out, OP_STC, r[BOUND], block_insn->offset + capture->tail_size + 2U, 0, self->log);
}

void record_execute(struct translator *self, const struct s390_block_insn *block_insn)
{
    const struct s390_fetched_insn *fetched = &block_insn->fetched;
    struct s390_relocated copy;
    uint64_t start = emit_here(&self->out);
    if (fetched->is_target) {
        emit_relative(&self->out, OP_EXRL, block_insn->capture.counter,
                      self->templates + 6 * S390_CAPTURE_SPANS);
    } else if (fetched->insn.row->roles[1].class == S390_CLASS_RELATIVE) {
        s390_relocate_with(fetched, self->scratch, &copy);
        if (copy.borrowed)
            emit_constant(&self->out, copy.borrowed, copy.address);
        memcpy(self->out.code + self->out.size, copy.code, copy.length);
        self->out.size += copy.length;
    } else {
        emit_bytes(&self->out, fetched->insn.bytes, fetched->insn.length);
    }
    translator_mark_original(self, start);
}

static void record_access_register(struct translator *self, unsigned number, unsigned offset)
{
    emit_rre(&self->out, OP_EAR, self->scratch, number);
    emit_rx(&self->out, OP_ST, self->scratch, offset, 0, self->log);
}

static void record_results(struct translator *self, const struct s390_block_insn *block_insn)
{
    const struct s390_capture *capture = &block_insn->capture;
    struct s390_emitter *out = &self->out;
    for (unsigned i = 0; i < capture->reg_count; i++) {
        unsigned reg = capture->regs[i].reg;
        unsigned offset = block_insn->offset + capture->regs[i].offset;
        if (reg < S390_AR && capture->regs[i].size == 8)
            emit_rxy(out, OP_STG, reg, offset, 0, self->log);
        else if (reg < S390_AR)
            emit_rx(out, OP_ST, reg, offset, 0, self->log);
        else if (reg < S390_FR)
            record_access_register(self, reg - S390_AR, offset);
        else if (reg < S390_VR)
            emit_rx(out, OP_STD, reg - S390_FR, offset, 0, self->log);
        else if (reg < S390_FPC)
            emit_vst(out, reg - S390_VR, offset, self->log);
        else
            emit_stfpc(out, offset, self->log);
    }
    if (capture->sets_cc) {
        emit_rre(out, OP_IPM, self->scratch, 0);
        emit_rx(out, OP_STCM, self->scratch, block_insn->offset + capture->cc, 8, self->log);
    }
    record_spans(self, block_insn, true);
}

void record_before(struct translator *self, const struct s390_block_insn *block_insn)
{
    const struct s390_capture *capture = &block_insn->capture;
    struct s390_emitter *out = &self->out;
    if (capture->measure == S390_MEASURE_COUNTED)
        emit_rre(out, OP_LLGCR, self->extra[LENGTH], capture->counter);
    if (capture->measure == S390_MEASURE_COUNTED && self->job->source->only_counts)
        emit_rx(out, OP_STH, self->extra[LENGTH], block_insn->offset + capture->tail_size, 0,
                self->log);
    if (capture->has_fpc_before)
        emit_stfpc(out, block_insn->offset + capture->fpc_before, self->log);
    if (s390_is_string(capture))
        record_string(self, block_insn);
    if (capture->regions)
        regions_record_before(self, block_insn);
    record_addresses(self, block_insn);
    record_spans(self, block_insn, false);
    if (capture->can_be_undone)
        record_results(self, block_insn);
    const struct s390_block *block = self->job->block;
    if (!block->ends_in_branch || block_insn != &block->insns[block->count - 1])
        record_execute(self, block_insn);
}

void record_after(struct translator *self, const struct s390_block_insn *block_insn)
{
    record_results(self, block_insn);
    if (block_insn->capture.regions)
        regions_record_after(self, block_insn);
}

void record_registers(struct translator *self)
{
    struct s390_emitter *out = &self->out;
    emit_rxy(out, OP_STMG, 0, S390_GATE_GR, 15, self->log);
    for (unsigned number = 0; number < 16; number++)
        record_access_register(self, number, S390_GATE_AR + 4 * number);
    for (unsigned left = self->borrowed; left; left &= left - 1) {
        unsigned reg = (unsigned)__builtin_ctz(left);
        emit_relative(out, OP_LGRL, self->scratch, self->job->anchors->spill + 8 * reg);
        emit_rxy(out, OP_STG, self->scratch, S390_GATE_GR + 8 * reg, 0, self->log);
    }
    emit_rre(out, OP_IPM, self->scratch, 0);
    emit_rx(out, OP_STCM, self->scratch, S390_GATE_CC, 8, self->log);
}

void record_close(struct translator *self)
{
    const struct s390_block *block = self->job->block;
    unsigned measure = block->count ? block->insns[0].capture.measure : S390_MEASURE_FIXED;
    unsigned tail = measure >= S390_MEASURE_COUNTED ? self->extra[LENGTH] : 0;
    if (measure == S390_MEASURE_COUNTED)
        emit_rx(&self->out, OP_LA, tail, S390_CAPTURE_SPANS, tail, tail);
    if (measure == S390_MEASURE_CALL)
        emit_rxy(&self->out, OP_LLGH, tail, S390_SVC_TAIL_SIZE, 0, self->log);
    emit_rx(&self->out, OP_LA, self->log, block->record_size, tail, self->log);
}
