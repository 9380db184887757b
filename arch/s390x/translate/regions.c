/* The code that copies an instruction's regions into its record: see arch/s390x/regions.h. */
#include "arch/s390x/translate/translator.h"

enum { TOTAL, FROM, TO, COUNT, BOUND }; /* what the extra registers hold; record_close adds TOTAL */

void regions_template(struct translator *self)
{
    emit_mvc(&self->out, 0, 1, self->extra[TO], 0, self->extra[FROM]);
}

/* Keeps only the low bits of a register. */
static void keep_low(struct translator *self, unsigned to, unsigned from, unsigned bits)
{
    emit_rxy(&self->out, OP_SLLG, to, 64 - bits, from, 0);
    emit_rxy(&self->out, OP_SRLG, to, 64 - bits, to, 0);
}

static void refuse_above(struct translator *self, unsigned reg, unsigned most)
{
    emit_ri(&self->out, OP_LGHI, self->extra[BOUND], most);
    emit_compare_jump(&self->out, OP_CLGRJ, reg, self->extra[BOUND], IF_HIGH, self->refusal);
}

/* Moves COUNT bytes, and leaves TO behind them. */
static void copy(struct translator *self)
{
    struct s390_emitter *out = &self->out;
    const unsigned *r = self->extra;
    size_t loop = out->size;
    emit_compare_jump(out, OP_CLIJ, r[COUNT], 255, IF_NOT_HIGH, emit_here(out));
    emit_mvc(out, 0, 256, r[TO], 0, r[FROM]);
    emit_rx(out, OP_LA, r[TO], 256, 0, r[TO]);
    emit_rx(out, OP_LA, r[FROM], 256, 0, r[FROM]);
    emit_rxy(out, OP_LAY, r[COUNT], (uint64_t)-256, 0, r[COUNT]);
    emit_relative(out, OP_BRCL, ALWAYS, out->address + loop);
    emit_landing(out, loop);

    size_t done = out->size;
    emit_compare_jump(out, OP_CLIJ, r[COUNT], 0, IF_EQUAL, emit_here(out));
    emit_rxy(out, OP_LAY, r[COUNT], (uint64_t)-1, 0, r[COUNT]);
    emit_relative(out, OP_EXRL, r[COUNT], self->templates);
    emit_rx(out, OP_LA, r[TO], 1, r[COUNT], r[TO]);
    emit_landing(out, done);
}

static void load_pair_lengths(struct translator *self, const struct s390_insn *insn, unsigned pairs)
{
    unsigned count = self->extra[COUNT];
    unsigned bits = self->job->source->amode == 64 ? 64 : 32;
    if (insn->row->format == S390_FORMAT_RR) /* MVCL and CLCL */
        bits = 24;
    keep_low(self, count, (unsigned)insn->operands[__builtin_ctz(pairs)].value | 1, bits);
    while (pairs &= pairs - 1) {
        keep_low(self, self->scratch, (unsigned)insn->operands[__builtin_ctz(pairs)].value | 1,
                 bits);
        size_t skip = self->out.size;
        emit_compare_jump(&self->out, OP_CLGRJ, count, self->scratch, IF_NOT_HIGH,
                          emit_here(&self->out));
        emit_rre(&self->out, OP_LGR, count, self->scratch);
        emit_landing(&self->out, skip);
    }
}

static void load_length(struct translator *self, const struct s390_block_insn *block_insn,
                        const struct s390_region *region)
{
    const struct s390_insn *insn = &block_insn->fetched.insn;
    unsigned count = self->extra[COUNT];
    if (region->pairs) {
        load_pair_lengths(self, insn, region->pairs);
        refuse_above(self, count, S390_REGIONS_TAIL);
    } else if (!region->size && block_insn->fetched.is_target) {
        emit_rre(&self->out, OP_LLGCR, count, block_insn->capture.counter);
        emit_rx(&self->out, OP_LA, count, 1, 0, count);
    } else {
        emit_ri(&self->out, OP_LGHI, count, region->size ? region->size : insn->operands[0].length);
    }
}

static void load_start(struct translator *self, const struct s390_insn *insn,
                       const struct s390_region *region)
{
    const struct s390_operand *operand = &insn->operands[region->operand];
    int64_t back = region->start == S390_TO_OPERAND ? insn->operands[0].length - 1 : 0;
    if (region->start <= S390_TO_OPERAND)
        emit_rxy(&self->out, OP_LAY, self->extra[FROM], (uint64_t)(operand->value - back), 0,
                 operand->base);
    else
        emit_rre(&self->out, OP_LGR, self->extra[FROM],
                 region->start == S390_AT_R1 ? 1 : (uint64_t)operand->value);
}

static void check_function(struct translator *self, const struct s390_regions *regions)
{
    keep_low(self, self->scratch, 0, 7);
    emit_compare_jump(&self->out, OP_CLIJ, self->scratch, regions->first_function, IF_LOW,
                      self->refusal);
    emit_compare_jump(&self->out, OP_CLIJ, self->scratch, regions->last_function, IF_HIGH,
                      self->refusal);
}

static unsigned header_of(const struct s390_block_insn *block_insn, unsigned n)
{
    return block_insn->offset + block_insn->capture.headers + n * S390_REGION_HEADER;
}

void regions_record_before(struct translator *self, const struct s390_block_insn *block_insn)
{
    const struct s390_regions *regions = block_insn->capture.regions;
    struct s390_emitter *out = &self->out;
    const unsigned *r = self->extra;
    if (regions->last_function)
        check_function(self, regions);
    emit_ri(out, OP_LGHI, r[TOTAL], 0);
    for (unsigned n = 0; n < s390_region_count(regions); n++) {
        const struct s390_region *region = &regions->list[n];
        load_length(self, block_insn, region);
        load_start(self, &block_insn->fetched.insn, region);
        if (region->is_bound) {
            keep_low(self, self->scratch, r[FROM], 12);
            emit_rx(out, OP_LA, self->scratch, 0, r[COUNT], self->scratch);
            refuse_above(self, self->scratch, S390_PAGE_SIZE);
        }
        emit_rxy(out, OP_STG, r[FROM], header_of(block_insn, n), 0, self->log);
        emit_rx(out, OP_STH, r[COUNT], header_of(block_insn, n) + S390_REGION_LENGTH, 0, self->log);
        emit_rx(out, OP_LA, r[TO], block_insn->offset + block_insn->capture.size, r[TOTAL],
                self->log);
        for (unsigned copies = region->access & S390_W ? 2 : 1; copies; copies--)
            emit_rx(out, OP_LA, r[TOTAL], 0, r[COUNT], r[TOTAL]);
        refuse_above(self, r[TOTAL], S390_REGIONS_TAIL);
        copy(self);
    }
}

void regions_record_after(struct translator *self, const struct s390_block_insn *block_insn)
{
    const struct s390_regions *regions = block_insn->capture.regions;
    struct s390_emitter *out = &self->out;
    const unsigned *r = self->extra;
    emit_rx(out, OP_LA, r[TO], block_insn->offset + block_insn->capture.size, 0, self->log);
    for (unsigned n = 0; block_insn->capture.stores && n < s390_region_count(regions); n++) {
        emit_rxy(out, OP_LLGH, r[COUNT], header_of(block_insn, n) + S390_REGION_LENGTH, 0,
                 self->log);
        emit_rx(out, OP_LA, r[TO], 0, r[COUNT], r[TO]);
        if (regions->list[n].access & S390_W) {
            emit_rxy(out, OP_LG, r[FROM], header_of(block_insn, n), 0, self->log);
            copy(self);
        }
    }
}
