/* What QEMU cannot show. The expected values are worked out from the Principles of Operation. */
#include "arch/s390x/branch.h"

#include "tests/unit/unit.h"

static const uint64_t ones = UINT64_C(0xffffffff00000000);

struct mode_case {
    const char *code;
    unsigned amode;
    uint64_t target;
    unsigned new_amode;
    uint64_t pc, link;
};

/* Register 1 starts as ffffffff 7ffffff0, and register 2 has the target. */
static void check_mode_case(struct mode_case c)
{
    struct bench *bench = bench_with(c.code);
    s390_set_amode(&bench->regs, c.amode);
    bench->regs.mask |= UINT64_C(0x2a) << 40; /* CC 2, program mask 1010 */
    bench->regs.gr[1] = ones | 0x7ffffff0;
    bench->regs.gr[2] = c.target;
    bench_put(bench, 0x200, "0512");
    bench_fetch(bench);
    s390_resolve_branch(&bench->fetched, &bench->regs, &bench->storage);
    ck_assert_uint_eq(s390_amode(&bench->regs), c.new_amode);
    ck_assert_uint_eq(bench->regs.pc, c.pc);
    ck_assert_uint_eq(bench->regs.gr[1], c.link);
    ck_assert_uint_eq(s390_cc(&bench->regs), 2);
}

TEST(bassm_saves_one_mode_and_sets_another)
{
    const struct mode_case cases[] = {
        {"0c12", 64, 0x1122334480001000, 31, 0x1000, 0x103},
        {"0c12", 64, 0x112233447f001000, 24, 0x1000, 0x103},
        {"0c12", 31, 0x1122334480001001, 64, 0x1122334480001000, ones | 0x80000102},
        {"0c12", 24, 0xff001000, 31, 0x7f001000, ones | 0x102},
        {"0c10", 31, 1, 31, 0x102, ones | 0x80000102},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        check_mode_case(cases[i]);
}

TEST(bsm_changes_one_bit_of_its_first_register)
{
    const struct mode_case cases[] = {
        {"0b12", 64, 0x80002000, 31, 0x2000, ones | 0x7ffffff1},
        {"0b12", 31, 0x2000, 24, 0x2000, ones | 0xfffffff0},
        {"0b12", 24, 0x2001, 64, 0x2000, ones | 0x7ffffff0},
        {"0b02", 31, 0x2001, 64, 0x2000, ones | 0x7ffffff0},
        {"0b10", 64, 0, 64, 0x102, ones | 0x7ffffff1},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        check_mode_case(cases[i]);
}

TEST(short_modes_shape_links_and_cut_targets)
{
    const struct mode_case cases[] = {
        {"0512", 24, 0xff003000, 24, 0x3000, ones | 0x6a000102},
        {"45102000", 24, 0x3000, 24, 0x3000, ones | 0xaa000104},
        {"c60000000080", 24, 0x3000, 24, 0x3000, ones | 0xea000106}, /* EXRL of BALR */
        {"0d12", 24, 0x3000, 24, 0x3000, ones | 0x102},
        {"0512", 31, ones | 0xff003000, 31, 0x7f003000, ones | 0x80000102},
        {"a7f4ff00", 24, 0, 24, 0xffff00, ones | 0x7ffffff0},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        check_mode_case(cases[i]);
}

TEST(bic_with_an_unreadable_operand_is_left_to_the_machine)
{
    struct bench *bench = bench_with("e3f020000047");
    bench->regs.gr[2] = sizeof bench->memory - 4;
    bench_fetch(bench);
    ck_assert_int_eq(s390_resolve_branch(&bench->fetched, &bench->regs, &bench->storage),
                     S390_UNRESOLVED);
    ck_assert_uint_eq(bench->regs.pc, BENCH_PC);
}
