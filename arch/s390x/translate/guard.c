/* What a translation makes sure of before it begins. */
#include "arch/s390x/translate/translator.h"

/* A byte of the filter is NEAREST less the distance to the next watched byte, or 0 if that is far.
 */
enum { NEAREST = 255, LONGEST_PROBE = 128, LONGEST_COUNTED = 256, LONGEST_VECTOR = 16 };

void s390_filter_mark(uint8_t *filter, uint64_t first, uint64_t last)
{
    for (uint64_t i = 0; i <= last - first && i < S390_FILTER_SIZE; i++)
        filter[(first + i) % S390_FILTER_SIZE] = NEAREST;
    for (unsigned distance = 1; distance < LONGEST_PROBE; distance++) {
        uint8_t *byte = &filter[(first - distance) % S390_FILTER_SIZE];
        if (*byte < NEAREST - distance)
            *byte = (uint8_t)(NEAREST - distance);
    }
}

static bool has_ieee(const struct s390_job *job)
{
    for (unsigned i = 0; job->source->purpose == S390_RECORDS && i < job->block->count; i++)
        if (job->block->insns[i].capture.is_ieee)
            return true;
    return false;
}

static bool has_computed_target(const struct s390_fetched_insn *fetched)
{
    return fetched->is_target && fetched->execute.row->roles[1].class != S390_CLASS_RELATIVE;
}

static bool needs_filter(const struct s390_job *job)
{
    return job->source->is_watched && job->block->insns[0].capture.stores &&
           !(job->condition && job->condition->tests_store);
}

bool guard_is_needed(const struct s390_job *job)
{
    const struct s390_block_insn *first = job->block->insns;
    return job->block->count &&
           (job->source->is_volatile || s390_block_is_svc(job->block) ||
            has_computed_target(&first->fetched) || has_ieee(job) || needs_filter(job) ||
            (job->source->purpose == S390_RECORDS &&
             first->capture.measure >= S390_MEASURE_REGIONS));
}

static void check_bytes(struct translator *self, uint64_t address, const uint8_t *bytes,
                        unsigned size)
{
    static const enum s390_rxy loads[] = {[2] = OP_LLGH, [4] = OP_LLGF, [8] = OP_LG};
    for (unsigned done = 0, piece = 8; done < size; done += piece) {
        while (piece > size - done)
            piece /= 2;
        emit_constant(&self->out, self->log, address + done);
        emit_rxy(&self->out, loads[piece], self->scratch, 0, 0, self->log);
        emit_constant(&self->out, self->log, s390_load(bytes + done, piece));
        emit_compare_jump(&self->out, OP_CGRJ, self->scratch, self->log, IF_UNEQUAL, self->refusal);
    }
}

static void check_target(struct translator *self, const struct s390_fetched_insn *fetched)
{
    const struct s390_operand *operand = &fetched->execute.operands[1];
    emit_rx(&self->out, OP_LA, self->log, (uint64_t)operand->value, operand->index, operand->base);
    emit_constant(&self->out, self->scratch, fetched->address);
    emit_compare_jump(&self->out, self->job->source->amode == 64 ? OP_CGRJ : OP_CRJ, self->scratch,
                      self->log, IF_UNEQUAL, self->refusal);
}

static void check_store(struct translator *self, const struct s390_block_insn *block_insn,
                        const struct s390_captured_span *span)
{
    struct s390_emitter *out = &self->out;
    unsigned length = span->length;
    if (block_insn->capture.measure != S390_MEASURE_FIXED)
        length =
            block_insn->capture.measure == S390_MEASURE_VECTOR ? LONGEST_VECTOR : LONGEST_COUNTED;
    for (unsigned done = 0; done < length; done += LONGEST_PROBE) {
        struct s390_operand at = record_reach(self, &block_insn->fetched, span->operand);
        unsigned piece = length - done < LONGEST_PROBE ? length - done : LONGEST_PROBE;
        emit_rxy(out, OP_LAY, self->scratch, (uint64_t)at.value, at.index, at.base);
        if (done)
            emit_rx(out, OP_LA, self->scratch, done, 0, self->scratch);
        emit_rxy(out, OP_SLLG, self->scratch, 64 - S390_FILTER_BITS, self->scratch, 0);
        emit_rxy(out, OP_SRLG, self->scratch, 64 - S390_FILTER_BITS, self->scratch, 0);
        emit_relative(out, OP_LARL, self->log, self->job->anchors->filter);
        emit_rxy(out, OP_LLGC, self->scratch, 0, self->scratch, self->log);
        emit_compare_jump(out, OP_CLIJ, self->scratch, NEAREST - piece, IF_HIGH, self->refusal);
    }
}

/* With a mask bit set, an instruction may trap after it has changed things. */
static void check_masks(struct translator *self)
{
    emit_relative(&self->out, OP_LGRL, self->log, self->job->anchors->cursor);
    emit_stfpc(&self->out, 0, self->log);
    emit_rxy(&self->out, OP_LLGC, self->scratch, 0, 0, self->log);
    emit_compare_jump(&self->out, OP_CIJ, self->scratch, 0, IF_UNEQUAL, self->refusal);
}

static void check_call(struct translator *self, const struct s390_insn *svc)
{
    if (svc->operands[0].value)
        emit_ri(&self->out, OP_LGHI, self->scratch, (uint64_t)svc->operands[0].value);
    else
        emit_rre(&self->out, OP_LLGHR, self->scratch, 1);
    emit_relative(&self->out, OP_LARL, self->log, self->job->anchors->svc_table);
    emit_rxy(&self->out, OP_LLGC, self->scratch, 0, self->scratch, self->log);
    emit_compare_jump(&self->out, OP_CIJ, self->scratch, 0, IF_EQUAL, self->refusal);
}

void guard_check(struct translator *self)
{
    const struct s390_source *source = self->job->source;
    const struct s390_block_insn *first = self->job->block->insns;
    if (!self->refusal)
        return;
    if (source->is_volatile)
        check_bytes(self, source->address, source->bytes, self->job->block->size);
    if (source->is_volatile && first->fetched.is_target)
        check_bytes(self, source->target_address, source->target, S390_MAX_LENGTH);
    if (has_computed_target(&first->fetched))
        check_target(self, &first->fetched);
    for (unsigned i = 0; needs_filter(self->job) && i < first->capture.span_count; i++)
        if (first->capture.spans[i].access & S390_W)
            check_store(self, first, &first->capture.spans[i]);
    if (s390_block_is_svc(self->job->block))
        check_call(self, &first->fetched.insn);
    if (has_ieee(self->job))
        check_masks(self);
}
