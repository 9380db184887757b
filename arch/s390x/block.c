#include "arch/s390x/block.h"

#include "arch/s390x/branch.h"

/* The code that writes a record needs two registers that can hold addresses, and short offsets. */
enum { SPARE_REGISTERS = 2, FULL_RECORD = 2048 };

static bool decode_block_insn(const struct s390_source *source, unsigned offset,
                              struct s390_fetched_insn *fetched)
{
    if (offset + 2 > source->size || offset + s390_length(source->bytes[offset]) > source->size)
        return false;
    s390_decode(source->bytes + offset, &fetched->insn);
    fetched->address = source->address + offset;
    fetched->next = fetched->address + fetched->insn.length;
    fetched->is_target = s390_kind(&fetched->insn) == S390_KIND_EXECUTE;
    if (!fetched->is_target)
        return true;
    fetched->execute = fetched->insn;
    fetched->address = source->target_address;
    s390_decode(source->target, &fetched->insn);
    return !offset;
}

/* BCR with register 0 serialises or does nothing, and a mask of 0 never branches. */
static bool may_branch(const struct s390_insn *insn)
{
    return s390_kind(insn) == S390_KIND_BRANCH &&
           (insn->row->branch != S390_BRANCH_ON_CONDITION ||
            (insn->operands[0].value && !s390_leads_nowhere(insn)));
}

/* The IEEE masks are checked once, at the start of a block. */
static bool sets_fpc(const struct s390_insn *insn)
{
    return insn->row->fpc & S390_W;
}

static const struct s390_capture svc_capture = {
    .size = S390_SVC_SIZE - S390_BLOCK_HEADER,
    .general = 0xfe, /* the number and the arguments */
    .measure = S390_MEASURE_CALL,
    .reg_count = 1,
    .regs = {{S390_GR + 2, 8, S390_SVC_RESULT - S390_BLOCK_HEADER}},
};

/* Unlogged code needs no record, and so can have nearly all instructions. */
static bool plan_block_insn(const struct s390_source *source, struct s390_block_insn *block_insn)
{
    struct s390_capture *capture = &block_insn->capture;
    const struct s390_insn *insn = &block_insn->fetched.insn;
    bool is_unlogged = source->purpose == S390_RUNS_UNLOGGED;
    if (s390_kind(insn) == S390_KIND_SUPERVISOR_CALL) {
        *capture = svc_capture;
        return !block_insn->fetched.is_target;
    }
    if (s390_plan_capture(&block_insn->fetched, source->amode, capture))
        return !(source->is_watched && capture->stores &&
                 capture->measure >= S390_MEASURE_REGIONS) &&
               !(is_unlogged && s390_kind(insn) == S390_KIND_BRANCH && capture->span_count);
    *capture = (struct s390_capture){.stores = true};
    return is_unlogged && !source->is_watched && !block_insn->fetched.is_target &&
           s390_can_be_copied(insn) && insn->row->kind == S390_KIND_PLAIN &&
           insn->row->roles[1].class != S390_CLASS_RELATIVE;
}

void s390_block_make(struct s390_block *block, const struct s390_source *source)
{
    bool records = source->purpose == S390_RECORDS;
    block->count = block->size = block->general = 0;
    block->record_size = source->purpose == S390_IS_GATE ? S390_GATE_SIZE : S390_BLOCK_HEADER;
    block->ends_in_branch = false;
    while (block->count < S390_BLOCK_INSNS && block->record_size < FULL_RECORD) {
        struct s390_block_insn *block_insn = &block->insns[block->count];
        const struct s390_capture *capture = &block_insn->capture;
        if (!decode_block_insn(source, block->size, &block_insn->fetched) ||
            !plan_block_insn(source, block_insn))
            return;
        if (records && source->only_counts)
            s390_strip_capture(&block_insn->capture, &block_insn->fetched.insn);
        uint16_t general = (records ? block->general : 0) | capture->general;
        bool has_tail = records ? s390_has_tail(capture) : capture->measure == S390_MEASURE_CALL;
        if (__builtin_popcount(~general & 0xfffeU) < SPARE_REGISTERS ||
            (block->count && (has_tail || (capture->stores && source->is_watched))))
            return;
        block_insn->offset = (uint16_t)block->record_size;
        block->count++;
        block->size += s390_insn_at_pc(&block_insn->fetched)->length;
        block->record_size += capture->size;
        block->general = general;
        block->ends_in_branch = may_branch(&block_insn->fetched.insn);
        if (block->ends_in_branch || has_tail || (capture->stores && source->is_volatile) ||
            sets_fpc(&block_insn->fetched.insn))
            return;
    }
}

void s390_read_gate(const uint8_t *record, struct s390_regs *regs)
{
    for (size_t i = 0; i < 16; i++) {
        regs->gr[i] = s390_load8(record + S390_GATE_GR + 8 * i);
        regs->ar[i] = s390_load4(record + S390_GATE_AR + 4 * i);
    }
    s390_set_cc(regs, s390_recorded_cc(record[S390_GATE_CC]));
}
