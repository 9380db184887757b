/* The body of a translation, for each of its purposes. */
#include "arch/s390x/translate/translate.h"

#include "arch/s390x/translate/translator.h"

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
        if (branch_is_computed(&last->fetched.insn))
            branch_compute_target(self, last);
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
    if (!block->ends_in_branch || !branch_is_computed(&last->fetched.insn))
        return;
    self->borrowed = 0;
    if (self->job->source->amode != 64 || last->fetched.insn.row->format != S390_FORMAT_RR)
        borrow_for(self, last, last->fetched.address);
    branch_compute_target(self, last);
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
        branch_translate(self, &block->insns[block->count - 1].fetched);
    else
        translator_exit(self, self->job->source->address + block->size, 0);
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
