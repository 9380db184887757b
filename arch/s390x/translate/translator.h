/* The inside of a translation, shared by the files that emit it. */
#ifndef T390_ARCH_TRANSLATOR_H
#define T390_ARCH_TRANSLATOR_H

#include "arch/s390x/emit.h"
#include "arch/s390x/translate/translate.h"

enum { TRANSLATOR_EXTRA = 5, SPILLED_1 = 1 << 1 };

struct translator {
    struct s390_emitter out;
    const struct s390_job *job;
    struct s390_translation *result;

    /* The borrowed registers. Only an instruction with a tail has the extra ones. */
    unsigned log, scratch, extra[TRANSLATOR_EXTRA];
    uint16_t borrowed;
    uint16_t held; /* those of them that are still borrowed at the final branch */

    uint64_t refusal; /* gives back the borrowed registers, and refuses the block */
    uint64_t templates;
    bool has_noted; /* see struct s390_position */

    uint64_t sought; /* by s390_locate; else 0 */
    struct s390_position found;
};

/* Says what holds from the next instruction on. */
static inline void translator_mark(struct translator *self, struct s390_position position)
{
    self->has_noted &= position.pc == self->job->source->address && !position.is_at_target;
    position.has_noted = self->has_noted;
    if (emit_here(&self->out) <= self->sought)
        self->found = position;
}

/* Says that the code from `start` up to here is the program's own instruction. */
static inline void translator_mark_original(struct translator *self, uint64_t start)
{
    self->found.is_original |= start <= self->sought && self->sought < emit_here(&self->out);
}

/* Chooses registers that are not among `used`. */
void translator_borrow(struct translator *self, unsigned used, unsigned count);

/* Spills them with STGRL, or gives them back with LGRL. */
void translator_move(struct translator *self, enum s390_ril op);

/* Sets a register of the program's, whose state is `after` once that is done. */
void translator_set(struct translator *self, unsigned reg, uint64_t value,
                    struct s390_position after);

/* Returns the address of the way out for a full log. It ends with the borrowed registers spilled.
 */
uint64_t translator_enter(struct translator *self);

/* Points the log's register at a new record, or branches to `full`. */
void translator_open_record(struct translator *self, uint64_t full);

/* Counts the block's instructions, and moves the cursor past its record. `at` is kept true. */
void translator_commit(struct translator *self, struct s390_position *at);

/* Goes to one of the shared routines that take a program address. */
void translator_leave(struct translator *self, uint64_t pc, uint64_t routine);

/* A way out to a fixed address. `decision` is the offset of the short branch that leads here, or 0.
 */
void translator_exit(struct translator *self, uint64_t pc, size_t decision);

/* Whether a branch's address is in its last operand's registers or storage. */
bool branch_is_computed(const struct s390_insn *insn);

/* Puts that address at the anchor for it. */
void branch_compute_target(struct translator *self, const struct s390_block_insn *block_insn);

/* The branch itself, with its exits. */
void branch_translate(struct translator *self, const struct s390_fetched_insn *fetched);

/* The body of a block that is an SVC. */
void svc_translate(struct translator *self);

/* Whether a block is refused at times, and the code that decides so before its first instruction.
 */
bool guard_is_needed(const struct s390_job *job);
void guard_check(struct translator *self);

/* For a job with a condition: code that refuses the block, and the check that may go there. */
uint64_t condition_refusal(struct translator *self);
void condition_check(struct translator *self, uint64_t refusal);

/* Operand `n` with a base register in place of a relative address. */
struct s390_operand record_reach(struct translator *self, const struct s390_fetched_insn *fetched,
                                 unsigned n);

/* The instruction's own instruction. */
void record_execute(struct translator *self, const struct s390_block_insn *block_insn);

/* A gate's record, less its number. */
void record_registers(struct translator *self);

/* What the instruction's code executes with EXRL. */
void record_templates(struct translator *self, const struct s390_block_insn *block_insn);

/* Ends with the instruction's own instruction, unless that is a branch. */
void record_before(struct translator *self, const struct s390_block_insn *block_insn);
void record_after(struct translator *self, const struct s390_block_insn *block_insn);

/* The same three for an instruction with regions. */
void regions_template(struct translator *self);
void regions_record_before(struct translator *self, const struct s390_block_insn *block_insn);
void regions_record_after(struct translator *self, const struct s390_block_insn *block_insn);

/* Moves the log's register past the block's record. */
void record_close(struct translator *self);

#endif
