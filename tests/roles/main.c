/*
 * Checks the table's roles against real execution. Each instruction is run from random states:
 *
 * 1. Nothing may change that is not declared as written.
 * 2. It is run again with all inverted that is not declared as read. What is declared as written
 *    must come out the same; so no input is missing, and all of that really was written.
 * 3. A branch must do what s390_resolve_branch says.
 * 4. Its bytes must flow as the table says: see flows.c.
 * 5. A condition code that has a formula must be what that gives.
 *
 * It prints a line for each mnemonic: checked, absent, unfinished, privileged or wrong.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "arch/s390x/branch.h"
#include "arch/s390x/cc.h"
#include "tests/roles/flows.h"

static struct trial trial;
static struct state after, inverted, again;
static char finding[200];

#define WRONG(...) (snprintf(finding, sizeof finding, __VA_ARGS__), false)

/* A state's registers in which the declared parts are all ones. */
static struct s390_regs declared_parts(bool written)
{
    struct s390_regs parts = {0};
    for (unsigned i = 0; i < trial.effects.reg_count; i++) {
        const struct s390_reg_use *use = &trial.effects.regs[i];
        unsigned part = written ? use->writes : use->reads;
        if (!part)
            continue;
        if (use->reg < S390_AR)
            parts.gr[use->reg] = (part & S390_LOW ? UINT32_MAX : 0) |
                                 (part & S390_HIGH ? (uint64_t)UINT32_MAX << 32 : 0);
        else if (use->reg < S390_FR)
            parts.ar[use->reg - S390_AR] = UINT32_MAX;
        else if (use->reg < S390_VR)
            memset(parts.vr[use->reg - S390_FR], 0xff, part == S390_HIGH ? 4 : 8);
        else if (use->reg < S390_FPC)
            memset(parts.vr[use->reg - S390_VR], 0xff, 16);
        else
            parts.fpc = UINT32_MAX;
    }
    return parts;
}

/* The first register in which `a` and `b` differ, inside `parts` or outside; or NULL. */
static const char *difference(const struct s390_regs *a, const struct s390_regs *b,
                              const struct s390_regs *parts, bool inside)
{
    for (unsigned reg = 0; reg < S390_REG_COUNT; reg++) {
        uint8_t x[16], y[16], mask[16];
        if (!s390_reg_differs(a, b, reg))
            continue;
        s390_reg_get(a, reg, x);
        s390_reg_get(b, reg, y);
        for (size_t i = s390_reg_get(parts, reg, mask); i-- > 0;)
            if (x[i] != y[i] && !mask[i] != inside)
                return s390_reg_name(reg);
    }
    return NULL;
}

static void copy_spans(struct state *to, const struct state *from, unsigned access)
{
    for (unsigned i = 0; i < trial.effects.span_count; i++) {
        const struct s390_span *span = &trial.effects.spans[i];
        if (span->access & access)
            memcpy(to->arena + (span->address - ARENA), from->arena + (span->address - ARENA),
                   span->length);
    }
}

static bool changes_are_declared(void)
{
    struct s390_regs written = declared_parts(true);
    const char *reg = difference(&trial.before.regs, &after.regs, &written, false);
    if (reg)
        return WRONG("%s changed", reg);
    if (!trial.effects.sets_cc && s390_cc(&after.regs) != s390_cc(&trial.before.regs))
        return WRONG("the condition code changed");
    again = trial.before;
    copy_spans(&again, &after, S390_W);
    return memcmp(again.arena, after.arena, ARENA_SIZE) == 0 || WRONG("other storage changed");
}

/* The architecture says so of parts of these results, and emulators keep what was there. */
static bool leaves_elements_unpredictable(const struct s390_row *row)
{
    return strncmp(row->mnemonic, "vf", 2) == 0 &&
           (row->ieee || strcmp(row->mnemonic, "vftci") == 0);
}

static void invert_unread(void)
{
    struct s390_regs read = declared_parts(false);
    inverted = trial.before;
    for (size_t i = 0; i < 16; i++) {
        inverted.regs.gr[i] ^= ~read.gr[i];
        inverted.regs.ar[i] ^= ~read.ar[i];
    }
    for (size_t i = 0; i < sizeof read.vr; i++)
        inverted.regs.vr[i / 16][i % 16] ^= (uint8_t)~read.vr[i / 16][i % 16];
    if (leaves_elements_unpredictable(trial.fetched.insn.row))
        memcpy(inverted.regs.vr, trial.before.regs.vr, sizeof inverted.regs.vr);
    inverted.regs.fpc ^= ~read.fpc & 0x00f80003;
    inverted.regs.mask ^= trial.effects.uses_cc ? 0 : UINT64_C(3) << 44;
    for (size_t i = 0; i < ARENA_SIZE; i += 8) {
        uint64_t word;
        memcpy(&word, inverted.arena + i, 8);
        word = ~word;
        memcpy(inverted.arena + i, &word, 8);
    }
    copy_spans(&inverted, &trial.before, S390_R);
}

static bool results_follow_from_inputs(void)
{
    invert_unread();
    if (cpu_execute(&trial.fetched.insn, &inverted, &again) != COMPLETED)
        return WRONG("it faults when only what it does not read is changed");
    struct s390_regs written = declared_parts(true);
    const char *reg = difference(&after.regs, &again.regs, &written, true);
    if (reg)
        return WRONG("%s does not follow from the inputs", reg);
    if (trial.effects.sets_cc && s390_cc(&after.regs) != s390_cc(&again.regs))
        return WRONG("the condition code does not follow from the inputs");
    inverted = after;
    copy_spans(&inverted, &again, S390_W);
    return memcmp(inverted.arena, after.arena, ARENA_SIZE) == 0 ||
           WRONG("what is stored does not follow from the inputs");
}

static bool branch_is_resolved(void)
{
    struct s390_regs resolved = trial.before.regs;
    s390_resolve_branch(&trial.fetched, &resolved, &(struct s390_storage){cpu_read, &trial.before});
    if (resolved.pc % 2 == 0 && resolved.pc != after.regs.pc)
        return WRONG("it goes to %" PRIx64 ", not %" PRIx64, after.regs.pc, resolved.pc);
    const char *reg = difference(&resolved, &after.regs, &(struct s390_regs){0}, false);
    return !reg || WRONG("%s is resolved wrongly", reg);
}

static bool cc_follows_formula(void)
{
    struct s390_cc_formula formula = s390_cc_formula(&trial.fetched.insn);
    unsigned cc = s390_cc_by_formula(&formula, trial.before.regs.gr[formula.first],
                                     after.regs.gr[formula.second]);
    return !formula.rule || cc == s390_cc(&after.regs) ||
           WRONG("the condition code is %u, not %u", s390_cc(&after.regs), cc);
}

/*
 * A branch into this program's own code would not come back. Before z14 the arena can be executed,
 * so a branch into it is given an invalid opcode to land on.
 */
static bool prepare_landing(void)
{
    struct s390_regs resolved = trial.before.regs;
    if (trial.fetched.insn.row->branch)
        s390_resolve_branch(&trial.fetched, &resolved,
                            &(struct s390_storage){cpu_read, &trial.before});
    if (resolved.pc >= ARENA + ARENA_SIZE - S390_MAX_LENGTH || resolved.pc % 2)
        return false;
    if (resolved.pc >= ARENA && !trial.effects.span_count)
        memset(trial.before.arena + (resolved.pc - ARENA), 0, 2);
    return true;
}

static bool reads_clock_or_chance(const struct s390_row *row)
{
    return strncmp(row->mnemonic, "stck", 4) == 0 || strcmp(row->mnemonic, "ectg") == 0 ||
           strcmp(row->mnemonic, "prno") == 0 || strcmp(row->mnemonic, "ptff") == 0;
}

/* It has its own seed, so that the trials are the same with it and without. */
static bool bytes_flow_as_declared(uint64_t seed)
{
    const char *problem = leaves_elements_unpredictable(trial.fetched.insn.row)
                              ? NULL
                              : flows_check(&trial, &after, &seed);
    return !problem || WRONG("%s", problem);
}

static const char *check(const struct s390_row *row, uint64_t seed, unsigned wanted)
{
    enum { ATTEMPTS_EACH = 40 };
    unsigned completed = 0;
    bool declares_update = false;
    bool has_stored = false;
    for (unsigned attempt = 0; completed < wanted && attempt < wanted * ATTEMPTS_EACH; attempt++) {
        if (!trial_make(row, &seed, &trial) || !prepare_landing())
            continue;
        enum ending ending = cpu_execute(&trial.fetched.insn, &trial.before, &after);
        if (row->kind == S390_KIND_PRIVILEGED)
            return ending != COMPLETED || WRONG("it is not privileged") ? "privileged" : "wrong";
        if (ending == NO_SUCH_OPCODE)
            return "absent";
        if (ending == FAULTED)
            continue;
        completed++;
        s390_settle(&trial.effects, &trial.before.regs, &after.regs);
        if (!changes_are_declared() || !cc_follows_formula() ||
            (row->branch && !branch_is_resolved()) ||
            (!reads_clock_or_chance(row) &&
             !(results_follow_from_inputs() && bytes_flow_as_declared(seed))))
            return "wrong";
        for (unsigned i = 0; i < trial.effects.span_count; i++)
            declares_update |= trial.effects.spans[i].access == S390_RW;
        has_stored |= memcmp(trial.before.arena, after.arena, ARENA_SIZE) != 0;
    }
    if (declares_update && !has_stored && !WRONG("it never stores"))
        return "wrong";
    return completed ? "checked" : "unfinished";
}

static bool is_among(const struct s390_row *row, char **mnemonics)
{
    while (*mnemonics && strcmp(*mnemonics, row->mnemonic) != 0)
        mnemonics++;
    return *mnemonics;
}

/* roles TRIALS [MNEMONIC TO LEAVE OUT...] */
int main(int argc, char **argv)
{
    if (argc < 2)
        return 2;
    unsigned trials = (unsigned)strtoul(argv[1], NULL, 10);
    setlinebuf(stdout);
    cpu_init();
    for (const struct s390_row *row = s390_rows; row < s390_rows + s390_row_count; row++) {
        /* The tracer's own tests have the first three. Linux sets up no linkage stack. */
        if (row->kind == S390_KIND_EXECUTE || row->kind == S390_KIND_SUPERVISOR_CALL ||
            row->kind == S390_KIND_TRANSACTION || row->kind == S390_KIND_LINKAGE ||
            is_among(row, argv + 2))
            continue;
        const char *verdict =
            check(row, row->opcode, row->rule || row->branch ? 8 * trials : trials);
        printf("%s %s", verdict, row->mnemonic);
        if (strcmp(verdict, "wrong") == 0)
            printf(" %012" PRIx64 " in %u-bit mode, CC %u: %s",
                   s390_load(trial.fetched.insn.bytes, 6), s390_amode(&trial.before.regs),
                   s390_cc(&after.regs), finding);
        putchar('\n');
    }
    return 0;
}
