#include "arch/s390x/transaction.h"

#include <string.h>

#include "arch/s390x/branch.h"

enum { TBEGINC = 0xe561, TEND = 0xb2f8, TABORT = 0xb2fc, ETND = 0xb2ec, NTSTG = 0xe325 };
enum { TBEGIN_LENGTH = 6, FIRST_OWN_CODE = 256 };

/* The low byte of TBEGIN's immediate. */
enum { ALLOWS_ACCESS_REGISTERS = 8, ALLOWS_FLOATS = 4, FILTERING = 3 };

static unsigned controls_of(const struct s390_insn *insn)
{
    unsigned all = ALLOWS_ACCESS_REGISTERS | ALLOWS_FLOATS | FILTERING;
    return (unsigned)insn->operands[1].value &
           (insn->row->opcode == TBEGINC ? ALLOWS_ACCESS_REGISTERS : all);
}

static enum s390_verdict begin(struct s390_transaction *transaction,
                               const struct s390_fetched_insn *fetched, struct s390_regs *regs,
                               uint64_t *abort_code)
{
    const struct s390_insn *insn = &fetched->insn;
    unsigned controls = controls_of(insn);
    bool is_constrained = insn->row->opcode == TBEGINC;
    uint64_t tdb =
        insn->operands[0].base ? s390_operand_address(insn, 0, fetched->address, regs) : 0;
    bool is_invalid = (controls & FILTERING) == FILTERING ||
                      (is_constrained ? insn->operands[0].base != 0 : tdb % 8 != 0);
    if (is_invalid || transaction->depth == S390_MAX_NESTING) {
        *abort_code = S390_ABORT_NESTING;
        return is_invalid ? S390_EXECUTES : S390_ABORTS;
    }
    if (transaction->depth) {
        unsigned outer = transaction->controls[transaction->depth - 1];
        unsigned filtering = (outer & FILTERING) > (controls & FILTERING) ? outer : controls;
        controls = (outer & controls & ~(unsigned)FILTERING) | (filtering & FILTERING);
    } else {
        *transaction = (struct s390_transaction){.is_constrained = is_constrained,
                                                 .begin = fetched->address,
                                                 .tdb = tdb,
                                                 .pairs = (uint8_t)(insn->operands[1].value >> 8)};
        memcpy(transaction->saved, regs->gr, sizeof regs->gr);
    }
    transaction->controls[transaction->depth++] = (uint8_t)controls;
    s390_set_cc(regs, 0);
    return S390_IS_DONE;
}

static bool is_restricted(const struct s390_fetched_insn *fetched,
                          const struct s390_effects *effects, unsigned controls)
{
    const struct s390_row *row = fetched->insn.row;
    for (unsigned i = 0; i < effects->reg_count; i++)
        if (effects->regs[i].writes && effects->regs[i].reg >= S390_AR &&
            effects->regs[i].reg < S390_FR && !(controls & ALLOWS_ACCESS_REGISTERS))
            return true;
    return (effects->uses_vectors && !(controls & ALLOWS_FLOATS)) || row->is_restricted ||
           row->kind == S390_KIND_SUPERVISOR_CALL || row->kind >= S390_KIND_LINKAGE;
}

/* Its length, and its branches. The limits on its operands are not checked. */
static bool breaks_constraint(const struct s390_transaction *transaction,
                              const struct s390_fetched_insn *fetched)
{
    enum { MOST_INSTRUCTIONS = 32, MOST_BYTES = 256 };
    const struct s390_insn *insn = &fetched->insn;
    bool is_relative =
        insn->count && insn->row->roles[insn->count - 1].class == S390_CLASS_RELATIVE;
    bool goes_forward =
        is_relative && insn->operands[insn->count - 1].value > 0 && !s390_is_call(insn);
    return transaction->count > MOST_INSTRUCTIONS ||
           fetched->next - transaction->begin > MOST_BYTES || fetched->is_target ||
           insn->row->kind == S390_KIND_TRANSACTION || insn->row->opcode == TABORT ||
           (insn->row->kind == S390_KIND_BRANCH && !goes_forward);
}

static enum s390_verdict judge(struct s390_transaction *transaction,
                               const struct s390_fetched_insn *fetched, struct s390_regs *regs,
                               uint64_t *abort_code)
{
    const struct s390_insn *insn = &fetched->insn;
    uint64_t *first = &regs->gr[insn->operands[0].value & 15];
    if (insn->row->kind == S390_KIND_TRANSACTION)
        return begin(transaction, fetched, regs, abort_code);
    switch (transaction->depth ? insn->row->opcode : 0) {
    case TEND:
        transaction->depth--;
        s390_set_cc(regs, 0);
        return S390_IS_DONE;
    case ETND:
        *first = (*first & ~(uint64_t)UINT32_MAX) | transaction->depth;
        return S390_IS_DONE;
    case TABORT:
        *abort_code = s390_operand_address(insn, 0, fetched->address, regs);
        return *abort_code < FIRST_OWN_CODE ? S390_EXECUTES : S390_ABORTS;
    default:
        return S390_EXECUTES;
    }
}

enum s390_verdict s390_transaction_step(struct s390_transaction *transaction,
                                        const struct s390_fetched_insn *fetched,
                                        const struct s390_effects *effects, struct s390_regs *regs,
                                        uint64_t *abort_code)
{
    transaction->count++;
    *abort_code = S390_ABORT_RESTRICTED;
    if (!fetched->insn.row)
        return S390_EXECUTES;
    if (transaction->depth &&
        (is_restricted(fetched, effects, transaction->controls[transaction->depth - 1]) ||
         (transaction->is_constrained && breaks_constraint(transaction, fetched))))
        return S390_ABORTS;
    enum s390_verdict verdict =
        fetched->is_target ? S390_EXECUTES : judge(transaction, fetched, regs, abort_code);
    if (verdict == S390_IS_DONE)
        regs->pc = fetched->next;
    return verdict;
}

bool s390_is_nontransactional(const struct s390_insn *insn)
{
    return insn->row && insn->row->opcode == NTSTG;
}

bool s390_transaction_filters(const struct s390_transaction *transaction, bool is_access)
{
    return (transaction->controls[transaction->depth - 1] & FILTERING) > (is_access ? 1 : 0);
}

static bool is_persistent(uint64_t code)
{
    return code >= FIRST_OWN_CODE ? code % 2
                                  : code >= S390_ABORT_RESTRICTED && code <= S390_ABORT_NESTING;
}

void s390_transaction_abort(struct s390_transaction *transaction, uint64_t code,
                            struct s390_regs *regs, uint8_t block[S390_TDB_SIZE])
{
    enum { FORMAT = 0, DEPTH = 6, CODE = 8, ADDRESS = 24, REGISTERS = 128 };
    memset(block, 0, S390_TDB_SIZE);
    block[FORMAT] = 1;
    s390_store(block + DEPTH, 2, transaction->depth);
    s390_store8(block + CODE, code);
    s390_store8(block + ADDRESS, regs->pc);
    for (size_t reg = 0; reg < 16; reg++) {
        s390_store8(block + REGISTERS + 8 * reg, regs->gr[reg]);
        if (transaction->pairs & 0x80 >> reg / 2)
            regs->gr[reg] = transaction->saved[reg];
    }
    regs->pc = transaction->begin + (transaction->is_constrained ? 0 : TBEGIN_LENGTH);
    s390_set_cc(regs, is_persistent(code) ? 3 : 2);
    transaction->depth = 0;
}

bool s390_transaction_leaves_nothing(const struct s390_insn *tbegin)
{
    return tbegin->operands[1].value >> 8 == 0xff &&
           !(controls_of(tbegin) & (ALLOWS_ACCESS_REGISTERS | ALLOWS_FLOATS));
}
