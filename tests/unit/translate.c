/* What the translator emits, beyond what QEMU would object to. */
#include "arch/s390x/translate/translate.h"

#include "arch/s390x/relocate.h"
#include "tests/unit/unit.h"

enum { AREA = 0x40000000 };

/* As the layout has them: each on a doubleword. */
static const struct s390_anchors anchors = {
    .spill = AREA,
    .cursor = AREA + 128,
    .limit = AREA + 136,
    .count = AREA + 144,
    .target = AREA + 152,
    .filter = AREA + 0x1000,
    .recent = {AREA + 0x2000, AREA + 0x2000},
    .svc_frame = AREA + 0x3000,
    .svc_table = AREA + 256,
    .dispatch = {AREA, AREA},
    .leave = {AREA, AREA},
    .refuse = AREA,
};

/* From the Principles of Operation: each that needs a based operand to be aligned. */
static bool needs_alignment(const struct s390_insn *insn)
{
    static const char *const mnemonics[] = {"stam", "stamy", "lam",  "lamy",  "cs",  "csy",
                                            "csg",  "cds",   "cdsy", "cdsg",  "lpq", "stpq",
                                            "laa",  "laag",  "laal", "laalg", "lan", "lang",
                                            "lao",  "laog",  "lax",  "laxg",  "lpd", "lpdg"};
    for (size_t i = 0; i < COUNT(mnemonics); i++)
        if (strcmp(insn->row->mnemonic, mnemonics[i]) == 0)
            return true;
    return false;
}

/* Returns how many instructions of the translator's own it has checked. */
static unsigned check_translation(const struct s390_source *source)
{
    static struct s390_block block;
    static struct s390_translation made;
    struct s390_job job = {&anchors, source, &block, 1, AREA + 0x10000, NULL};
    struct s390_regs regs = {0};
    unsigned checked = 0;
    s390_set_amode(&regs, source->amode);
    s390_block_make(&block, source);
    if (!block.count && source->purpose != S390_IS_GATE)
        return 0;
    s390_translate(&job, &made);
    for (size_t at = 0; at < made.size; at += s390_length(made.code[at])) {
        struct s390_fetched_insn fetched = {.address = job.address + at};
        s390_decode(made.code + at, &fetched.insn);
        if (s390_locate(&job, fetched.address).is_original)
            continue;
        if (!fetched.insn.row || needs_alignment(&fetched.insn) ||
            s390_is_misaligned(&fetched, &regs))
            ck_abort_msg("%02x%02x at %zu", made.code[at], made.code[at + 1], at);
        checked++;
    }
    return checked;
}

TEST(no_emitted_instruction_needs_the_log_aligned)
{
    uint64_t seed = 390;
    unsigned checked = 0;
    for (size_t i = 0; i < 6 * s390_row_count; i++) {
        struct s390_operand operands[S390_MAX_OPERANDS] = {0};
        uint8_t bytes[S390_MAX_LENGTH + 2] = {0};
        for (size_t n = 0; n < S390_MAX_OPERANDS; n++)
            operands[n] = (struct s390_operand){2 * random_below(&seed, 7), 9, 0, 1};
        struct s390_source source = {.address = 0x1000,
                                     .amode = i % 2 ? 64 : 31,
                                     .purpose = (uint8_t)(i / 2 % 3),
                                     .is_watched = random_below(&seed, 2),
                                     .is_volatile = random_below(&seed, 2),
                                     .only_counts = random_below(&seed, 2),
                                     .bytes = bytes};
        unsigned length = s390_encode(&s390_rows[i / 6], operands, bytes);
        source.size = source.purpose == S390_IS_GATE ? 0 : (uint8_t)length;
        checked += check_translation(&source);
    }
    ck_assert_uint_gt(checked, 100000);
}
