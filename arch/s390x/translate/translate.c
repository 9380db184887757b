/* The frame of a translation: how it is entered, and how it is left. */
#include "arch/s390x/translate/translate.h"

#include "arch/s390x/branch.h"
#include "arch/s390x/translate/translator.h"

enum { SPILLED_1 = 1 << 1 };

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

static void exit_to(struct translator *self, uint64_t pc, size_t decision)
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

/* Whether the branch's address is in its last operand's registers or storage. */
static bool is_computed(const struct s390_insn *insn)
{
    return insn->row->roles[insn->count - 1].class != S390_CLASS_RELATIVE &&
           !s390_leads_nowhere(insn);
}

static void compute_target(struct translator *self, const struct s390_block_insn *block_insn)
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
    exit_to(self, fetched->next, 0);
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

static void branch(struct translator *self, const struct s390_fetched_insn *fetched)
{
    const struct s390_insn *insn = &fetched->insn;
    unsigned last = insn->count - 1U;
    size_t decision = 0;
    struct s390_position taken = {
        .pc = fetched->next, .is_at_target = is_computed(insn), .spilled = self->held};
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
        exit_to(self, taken.pc, decision);
}

/* The two that compilers use least, so that neighbouring blocks are likely to borrow the same. */
static void borrow_rare_pair(struct translator *self, unsigned used)
{
    static const uint8_t order[] = {6, 7, 8, 9, 13, 10, 12, 11, 14, 5, 4, 3, 2, 1, 15};
    unsigned pair = 0;
    for (unsigned i = 0, count = 0; count < 2; i++) {
        if (!(used >> order[i] & 1)) {
            pair |= 1U << order[i];
            count++;
        }
    }
    translator_borrow(self, ~pair, 2);
    self->held = self->borrowed;
    self->result->entries.held =
        guard_is_needed(self->job) || self->job->condition ? 0 : self->held;
}

/* A final branch comes behind all else, and so is counted before it is executed. */
static void run_recorded(struct translator *self)
{
    const struct s390_block *block = self->job->block;
    const struct s390_block_insn *last = &block->insns[block->count - 1];
    unsigned measure = block->insns[0].capture.measure;
    if (measure < S390_MEASURE_COUNTED)
        borrow_rare_pair(self, block->general);
    else
        translator_borrow(self, block->general,
                          measure == S390_MEASURE_COUNTED ? 3 : 2 + TRANSLATOR_EXTRA);
    translator_open_record(self, translator_enter(self));

    struct s390_position at = {.pc = self->job->source->address, .spilled = self->borrowed};
    for (unsigned i = 0; i < block->count - block->ends_in_branch; i++) {
        record_before(self, &block->insns[i]);
        at.pc = block->insns[i].fetched.next;
        at.uncounted = (int)++at.recorded;
        translator_mark(self, at);
        record_after(self, &block->insns[i]);
    }
    if (block->ends_in_branch) {
        record_before(self, last);
        if (is_computed(&last->fetched.insn))
            compute_target(self, last);
    }
    translator_commit(self, &at);
    if (!self->held)
        translator_move(self, OP_LGRL);
}

static void run_gate(struct translator *self)
{
    translator_borrow(self, 0, 2);
    translator_open_record(self, translator_enter(self));
    record_registers(self);
    record_close(self);
    emit_relative(&self->out, OP_STGRL, self->log, self->job->anchors->cursor);
    translator_move(self, OP_LGRL);
}

static void borrow_for(struct translator *self, const struct s390_block_insn *block_insn,
                       uint64_t pc)
{
    translator_borrow(self, block_insn->capture.general, 1);
    self->scratch = self->log;
    translator_move(self, OP_STGRL);
    translator_mark(self, (struct s390_position){.pc = pc, .spilled = self->borrowed});
}

static void run_block_insn_unlogged(struct translator *self,
                                    const struct s390_block_insn *block_insn)
{
    const struct s390_fetched_insn *fetched = &block_insn->fetched;
    struct s390_position after = {.pc = fetched->next};
    if (fetched->insn.row->opcode == OP_LARL && self->job->source->amode == 64) {
        translator_set(self, (unsigned)fetched->insn.operands[0].value,
                       fetched->address + (uint64_t)fetched->insn.operands[1].value, after);
    } else if (fetched->insn.row->roles[1].class == S390_CLASS_RELATIVE) {
        borrow_for(self, block_insn, fetched->address);
        record_execute(self, block_insn);
        translator_mark(self, (struct s390_position){.pc = after.pc, .spilled = self->borrowed});
        translator_move(self, OP_LGRL);
    } else {
        record_execute(self, block_insn);
    }
    translator_mark(self, after);
}

static void run_unlogged(struct translator *self)
{
    const struct s390_block *block = self->job->block;
    const struct s390_block_insn *last = &block->insns[block->count - 1];
    translator_borrow(self, block->insns[0].capture.general, guard_is_needed(self->job) ? 2 : 0);
    translator_enter(self);
    translator_move(self, OP_LGRL);
    translator_mark(self, (struct s390_position){.pc = self->job->source->address});
    for (unsigned i = 0; i < block->count - block->ends_in_branch; i++)
        run_block_insn_unlogged(self, &block->insns[i]);
    if (!block->ends_in_branch || !is_computed(&last->fetched.insn))
        return;
    self->borrowed = 0;
    if (self->job->source->amode != 64 || last->fetched.insn.row->format != S390_FORMAT_RR)
        borrow_for(self, last, last->fetched.address);
    compute_target(self, last);
    translator_move(self, OP_LGRL);
}

static void translate(struct translator *self)
{
    static void (*const bodies[])(struct translator *) = {[S390_RECORDS] = run_recorded,
                                                          [S390_RUNS_UNLOGGED] = run_unlogged,
                                                          [S390_IS_GATE] = run_gate};
    const struct s390_block *block = self->job->block;
    self->result->exit_count = self->result->behind_svc = self->result->entries.held = 0;
    (s390_block_is_svc(block) ? svc_translate : bodies[self->job->source->purpose])(self);
    if (block->ends_in_branch)
        branch(self, &block->insns[block->count - 1].fetched);
    else
        exit_to(self, self->job->source->address + block->size, 0);
    self->result->size = (uint16_t)self->out.size;
}

void s390_translate(const struct s390_job *job, struct s390_translation *translation)
{
    translate(&(struct translator){
        .out = {translation->code, 0, job->address}, .job = job, .result = translation});
}

/* Translating again costs less than keeping a map of every translation. */
struct s390_position s390_locate(const struct s390_job *job, uint64_t address)
{
    struct s390_translation unused;
    struct translator self = {
        .out = {unused.code, 0, job->address}, .job = job, .result = &unused, .sought = address};
    translate(&self);
    return self.found;
}
