#include "tests/roles/trial.h"

#include <string.h>

#include "tests/random.h"

/* Few distinct values make comparisons equal, and searches succeed. */
enum filling { ANY_BYTES, ZEROS, FEW_VALUES, DIGITS, EDIT_PATTERNS, FILLINGS };

#define PICK(seed, ...)                                                                            \
    ((const uint64_t[]){__VA_ARGS__})[random_below(seed, sizeof(uint64_t[]){__VA_ARGS__} / 8)]

static uint8_t filler(enum filling filling, uint64_t *seed)
{
    switch (filling) {
    case ZEROS:
        return 0;
    case FEW_VALUES:
        return random_below(seed, 12) == 0;
    case DIGITS:
        return (uint8_t)(random_below(seed, 10) << 4 | random_below(seed, 10));
    case EDIT_PATTERNS:
        return (uint8_t)PICK(seed, 0x20, 0x21, 0x22, 0x40, 0x1c, 0x00);
    default:
        return (uint8_t)random_next(seed);
    }
}

static void fill(struct state *state, enum filling filling, uint64_t *seed)
{
    enum { POOL_SIZE = 2 * ARENA_SIZE };
    static uint8_t pools[FILLINGS][POOL_SIZE];
    static bool is_made[FILLINGS];
    uint64_t own_seed = filling;
    for (size_t i = 0; !is_made[filling] && i < POOL_SIZE; i++)
        pools[filling][i] = filler(filling, &own_seed);
    is_made[filling] = true;
    memcpy(state->arena, pools[filling] + random_below(seed, ARENA_SIZE), ARENA_SIZE);
    memcpy(state->regs.vr, pools[filling] + random_below(seed, ARENA_SIZE), sizeof state->regs.vr);
    for (size_t i = 0; i < 16; i++) {
        uint64_t value = s390_load(pools[filling] + random_below(seed, ARENA_SIZE), 8);
        state->regs.gr[i] = random_below(seed, 4) ? value : random_below(seed, 20);
        state->regs.ar[i] = (uint32_t)random_next(seed);
    }
}

static uint64_t pointer(uint64_t *seed)
{
    return ARENA + 0x1000 + (random_below(seed, 0x3000) & PICK(seed, ~0xfU, ~0xfU, ~0U, ~0xfffU));
}

static uint64_t length(uint64_t *seed)
{
    return PICK(seed, random_below(seed, 20), random_below(seed, 300), 128, 256);
}

static int64_t choose_register(const struct s390_row *row, const struct s390_role *role,
                               struct s390_regs *regs, uint64_t *seed)
{
    unsigned number = random_below(seed, role->class == S390_CLASS_VR ? 32 : 16);
    bool holds_address = role->class == S390_CLASS_GR && (role->size == S390_ADDR || !role->access);
    if (role->class == S390_CLASS_FR && role->extent == S390_PAIR)
        number &= ~2U;
    if (holds_address) /* away from the implicit registers */
        number = 2 + 2 * random_below(seed, 7);
    if (role->class == S390_CLASS_GR && role->extent == S390_PAIR && !row->branch)
        number &= ~1U;
    if (holds_address) {
        regs->gr[number] = pointer(seed);
        regs->gr[number | 1] = length(seed);
    }
    return number;
}

static struct s390_operand choose_operand(const struct s390_row *row, unsigned n,
                                          struct s390_regs *regs, uint64_t *seed)
{
    const struct s390_role *role = &row->roles[n];
    struct s390_field field = s390_fields(row)[n];
    struct s390_operand operand = {0};
    if (role->class <= S390_CLASS_CR) {
        operand.value = choose_register(row, role, regs, seed);
    } else if (role->class == S390_CLASS_RELATIVE) {
        operand.value = field.width == 32 ? (int64_t)(pointer(seed) & ~7U) - CODE
                                          : 8 + 2 * random_below(seed, 1000);
    } else if (role->class != S390_CLASS_ADDRESS) {
        operand.value =
            (int64_t)PICK(seed, 0, random_below(seed, 5), random_below(seed, 5), random_next(seed));
    } else if (role->access || row->rule || row->branch || random_below(seed, 2)) {
        operand.base = (uint8_t)(2 + random_below(seed, 14));
        operand.index = field.kind > S390_FIELD_BD && random_below(seed, 2)
                            ? (uint8_t)(2 + random_below(seed, 14))
                            : 0;
        operand.value = 16 * random_below(seed, 16) - (field.is_long ? 128 : 0);
        operand.length = (uint16_t)(1 + length(seed) % (1U << field.width));
        if (operand.index || field.kind == S390_FIELD_RBD)
            regs->gr[operand.index] = length(seed) & ~0xfU;
        regs->gr[operand.base] = pointer(seed);
    } else {
        operand.value = random_below(seed, 4);
    }
    return operand;
}

static void add_signs(struct trial *trial)
{
    for (unsigned i = 0; i < trial->effects.span_count; i++) {
        const struct s390_span *span = &trial->effects.spans[i];
        uint8_t *bytes = trial->before.arena + (span->address - ARENA);
        if (span->length) {
            memset(bytes, 0, span->length * 3 / 4);
            bytes[span->length - 1] = (bytes[span->length - 1] & 0xf0) | 0xc;
        }
    }
}

/* What the architecture leaves unpredictable, or forbids without QEMU noticing. */
static bool is_excluded(const struct s390_insn *insn, const struct s390_regs *regs)
{
    const struct s390_row *row = insn->row;
    int64_t r1 = insn->operands[0].value;
    bool has_two_streams =
        row->rule && row->roles[1].class == S390_CLASS_GR && row->roles[1].size == S390_ADDR;
    if (has_two_streams && r1 / 2 == insn->operands[1].value / 2)
        return true;
    if (has_two_streams && row->roles[2].class == S390_CLASS_GR &&
        (r1 == insn->operands[2].value || insn->operands[1].value == insn->operands[2].value))
        return true;
    if (row->unit == 2 && row->roles[0].extent == S390_PAIR && regs->gr[r1 | 1] % 2)
        return true;
    /* QEMU's defects: docs/guest.md. */
    bool translates_to = strncmp(row->mnemonic, "tr", 2) == 0 && row->implicit == 3;
    return (translates_to && !regs->gr[r1 | 1]) ||
           (strcmp(row->mnemonic, "csst") == 0 && !(regs->gr[0] & 0xff00)) ||
           (strcmp(row->mnemonic, "mvcrl") == 0 && regs->gr[0] > 0xff) ||
           (strcmp(row->mnemonic, "cksm") == 0 && s390_amode(regs) != 64);
}

static bool predict(struct trial *trial)
{
    struct s390_storage storage = {cpu_read, &trial->before};
    s390_predict(&trial->fetched, &trial->before.regs, &storage, &trial->effects);
    for (unsigned i = 0; i < trial->effects.span_count; i++) {
        const struct s390_span *span = &trial->effects.spans[i];
        if (span->address - ARENA >= ARENA_SIZE ||
            span->length >= ARENA + ARENA_SIZE - span->address)
            return false;
    }
    return true;
}

bool trial_make(const struct s390_row *row, uint64_t *seed, struct trial *trial)
{
    struct s390_regs *regs = &trial->before.regs;
    enum filling filling = random_below(seed, FILLINGS);
    fill(&trial->before, filling, seed);
    regs->pc = CODE;
    regs->fpc = 0;
    regs->mask = UINT64_C(0x0705000000000000) | (uint64_t)random_below(seed, 4) << 44;
    s390_set_amode(regs, (unsigned)PICK(seed, 64, 64, 64, 31, 24));
    if (row->implicit) {
        regs->gr[0] = PICK(seed, 0, 1, 1, 2, 3, 18, 114, 0x101, 0x202, random_below(seed, 256));
        regs->gr[1] = pointer(seed);
    }

    struct s390_operand operands[S390_MAX_OPERANDS] = {0};
    uint8_t bytes[S390_MAX_LENGTH];
    for (unsigned n = 0; n < S390_MAX_OPERANDS && row->roles[n].class; n++)
        operands[n] = choose_operand(row, n, regs, seed);
    trial->fetched = (struct s390_fetched_insn){.address = CODE,
                                                .next = CODE + s390_encode(row, operands, bytes)};
    s390_decode(bytes, &trial->fetched.insn);
    if (is_excluded(&trial->fetched.insn, regs) || !predict(trial))
        return false;
    if (filling == DIGITS)
        add_signs(trial);
    if (row->branch && trial->effects.span_count) /* BIC */
        s390_store(trial->before.arena + (trial->effects.spans[0].address - ARENA), 8,
                   pointer(seed));
    return predict(trial);
}
