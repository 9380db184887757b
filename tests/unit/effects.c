/* The rules of instructions that QEMU lacks, against the Principles of Operation. */
#include <inttypes.h>

#include "tests/unit/unit.h"

/* Written registers, then each span as access, address and length. `after` changes registers. */
static void expect(struct bench *bench, unsigned cc, void (*after)(struct s390_regs *),
                   const char *expected)
{
    static const char *const accesses[] = {"", "r", "w", "rw"};
    struct s390_effects effects;
    struct s390_regs regs = bench->regs;
    struct buffer text = {0};
    bench_fetch(bench);
    s390_predict(&bench->fetched, &bench->regs, &bench->storage, &effects);
    regs.mask |= (uint64_t)cc << 44;
    if (after)
        after(&regs);
    s390_settle(&effects, &bench->regs, &regs);
    for (unsigned i = 0; i < effects.reg_count; i++)
        if (effects.regs[i].writes)
            buffer_printf(&text, "%s ", s390_reg_name(effects.regs[i].reg));
    for (const struct s390_span *span = effects.spans; span < effects.spans + effects.span_count;
         span++)
        if (span->length)
            buffer_printf(&text, "%s@%" PRIx64 ".%" PRIu64 " ", accesses[span->access],
                          span->address, span->length);
    ck_assert_str_eq(buffer_string(&text), expected);
    buffer_free(&text);
}

static struct bench *with(const char *hex, uint64_t r0)
{
    struct bench *bench = bench_with(hex);
    uint64_t registers[] = {r0, 0x1000, 0x2000, 64, 0x3000, 64};
    memcpy(bench->regs.gr, registers, sizeof registers);
    return bench;
}

static void both_advance_32(struct s390_regs *regs)
{
    regs->gr[2] += 32, regs->gr[4] += 32;
}

static void length_falls_by_16(struct s390_regs *regs)
{
    regs->gr[3] -= 16;
}

TEST(decimal_and_hexadecimal_operands)
{
    expect(with("fa4220004000", 0), 2, NULL, "rw@2000.5 r@3000.3 "); /* AP */
    expect(with("f84220004000", 0), 2, NULL, "w@2000.5 r@3000.3 ");  /* ZAP */
    expect(with("3604", 0), 2, NULL, "f0 f2 ");                      /* AXR */
    expect(with("b3eb0028", 0), 0, NULL, "r2 r3 ");                  /* CSXTR */
    expect(with("ed11200040a9", 0), 0, NULL, "w@2000.18 ");          /* CZXT */
    expect(with("010a", 0x01090a00), 0, NULL, "r1 f0 ");             /* PFPO */
    expect(with("010a", 0x010a0600), 0, NULL, "r1 f0 f2 ");
}

TEST(edit_takes_a_digit_for_each_selector)
{
    struct bench *bench = with("de0720004000", 0);
    bench_put(bench, 0x2000, "40206b2021204b20");
    bench_put(bench, 0x3000, "12345c");
    expect(bench, 2, NULL, "rw@2000.8 r@3000.3 ");
    bench_put(bench, 0x3000, "1c2d3c4c5c");
    expect(bench, 2, NULL, "rw@2000.8 r@3000.5 ");
}

TEST(cipher_parameter_blocks)
{
    expect(with("b92e0024", 20), 3, both_advance_32, "r2 r4 r5 w@2000.32 r@3000.32 r@1000.32 ");
    expect(with("b92e0024", 50), 3, both_advance_32,
           "r2 r4 r5 w@2000.32 r@3000.32 r@1000.16 rw@1010.16 ");
    expect(with("b92f0024", 3), 3, both_advance_32,
           "r2 r4 r5 w@2000.32 r@3000.32 rw@1000.8 r@1008.24 ");
    expect(with("b93f0024", 2), 3, both_advance_32, "r4 r5 r@3000.32 rw@1000.32 r@1020.8 ");
    expect(with("b93e0024", 0), 0, NULL, "w@1000.16 ");
    expect(with("b93c0024", 3), 3, length_falls_by_16, "r3 w@2030.16 rw@1000.240 ");
}

TEST(locked_operations)
{
    const char *plo = "ee6820004000";
    expect(with(plo, 4), 0, NULL, "rw@2000.4 ");
    expect(with(plo, 4), 1, NULL, "r6 r@2000.4 ");
    expect(with(plo, 10), 2, NULL, "r8 r@2000.8 r@3000.8 ");
    expect(with(plo, 0x104), 0, NULL, "");
    struct bench *bench = with(plo, 13); /* compare and swap and store, from a list */
    bench_put(bench, 0x3048, "0000000000002800");
    expect(bench, 0, NULL, "rw@2000.8 w@2800.8 r@3008.72 ");
    expect(bench, 1, NULL, "r@2000.8 r@3008.72 w@3008.8 ");
}

TEST(an_unknown_encoding_may_use_anything)
{
    struct bench *bench = bench_with("b2ee0000");
    struct s390_effects effects;
    bench_fetch(bench);
    s390_predict(&bench->fetched, &bench->regs, &bench->storage, &effects);
    ck_assert(effects.incomplete && !effects.reg_count && !effects.span_count);
}

/* Under the sanitizers this finds any rule that an odd operand leads out of bounds. */
TEST(every_row_survives_any_operands_and_encodes_as_it_decodes)
{
    uint64_t seed = 390;
    struct bench *bench = bench_with("");
    for (size_t i = 0; i < sizeof bench->memory; i++)
        bench->memory[i] = (uint8_t)random_next(&seed);
    for (size_t i = 0; i < 60 * s390_row_count; i++) {
        const struct s390_row *row = &s390_rows[i % s390_row_count];
        struct s390_operand operands[S390_MAX_OPERANDS];
        uint8_t again[S390_MAX_LENGTH];
        struct s390_effects effects;
        for (size_t n = 0; n < S390_MAX_OPERANDS; n++)
            operands[n] =
                (struct s390_operand){(int32_t)random_next(&seed), (uint8_t)random_next(&seed),
                                      (uint8_t)random_next(&seed), (uint16_t)random_next(&seed)};
        for (size_t n = 0; n < 16; n++)
            bench->regs.gr[n] = random_next(&seed) >> random_below(&seed, 64);
        s390_encode(row, operands, bench->memory + BENCH_PC);
        bench_fetch(bench);
        const struct s390_insn *insn = s390_insn_at_pc(&bench->fetched);
        unsigned length = s390_encode(row, insn->operands, again);
        s390_predict(&bench->fetched, &bench->regs, &bench->storage, &effects);
        s390_settle(&effects, &bench->regs, &bench->regs);
        if (insn->row != row || memcmp(again, insn->bytes, length) != 0)
            ck_abort_msg("%s", row->mnemonic);
    }
}
