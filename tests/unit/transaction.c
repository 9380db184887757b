/* The rules of transactions, from the Principles of Operation. */
#include "arch/s390x/transaction.h"

#include "tests/unit/unit.h"

enum { START = 0x1000, TDB = 0x8000 };

#define TBEGIN(immediate) (UINT64_C(0xe56000000000) | (immediate))
#define TBEGIN_WITH_TDB(immediate) (TBEGIN(immediate) | 0xa0000000) /* at register 10 */
#define TBEGINC(immediate) (UINT64_C(0xe56100000000) | (immediate))
#define TEND UINT64_C(0xb2f800000000)
#define TABORT(code) (UINT64_C(0xb2fc00000000) | (uint64_t)(code) << 16)
#define ETND_9 UINT64_C(0xb2ec00900000)
#define LGR UINT64_C(0xb90400120000)
#define LDR UINT64_C(0x280200000000)
#define SAR UINT64_C(0xb24e00200000)
#define SVC UINT64_C(0x0a1400000000)
#define JUMP(halfwords) (UINT64_C(0xa7f400000000) | (uint64_t)(uint16_t)(halfwords) << 16)

struct cpu {
    struct s390_transaction transaction;
    struct s390_regs regs;
    uint64_t code;
    uint8_t block[S390_TDB_SIZE];
};

static struct cpu fresh(void)
{
    struct cpu cpu = {.regs.pc = START};
    s390_set_amode(&cpu.regs, 64);
    s390_set_cc(&cpu.regs, 1);
    for (size_t reg = 0; reg < 16; reg++)
        cpu.regs.gr[reg] = 100 + reg;
    cpu.regs.gr[10] = TDB;
    return cpu;
}

static enum s390_verdict run(struct cpu *cpu, uint64_t encoding)
{
    uint8_t bytes[S390_MAX_LENGTH];
    struct s390_fetched_insn fetched = {.address = cpu->regs.pc};
    struct s390_effects effects;
    s390_store(bytes, sizeof bytes, encoding);
    s390_decode(bytes, &fetched.insn);
    fetched.next = fetched.address + fetched.insn.length;
    s390_predict(&fetched, &cpu->regs, &s390_no_storage, &effects);
    enum s390_verdict verdict =
        s390_transaction_step(&cpu->transaction, &fetched, &effects, &cpu->regs, &cpu->code);
    if (verdict == S390_EXECUTES)
        cpu->regs.pc = fetched.next;
    if (verdict == S390_ABORTS)
        s390_transaction_abort(&cpu->transaction, cpu->code, &cpu->regs, cpu->block);
    return verdict;
}

TEST(a_transaction_nests_and_commits)
{
    struct cpu cpu = fresh();
    ck_assert_int_eq(run(&cpu, TBEGIN(0xff00)), S390_IS_DONE);
    ck_assert_uint_eq(s390_cc(&cpu.regs), 0);
    ck_assert_int_eq(run(&cpu, TBEGINC(0)), S390_IS_DONE);
    cpu.regs.gr[9] = UINT64_MAX;
    ck_assert_int_eq(run(&cpu, ETND_9), S390_IS_DONE);
    ck_assert_uint_eq(cpu.regs.gr[9], UINT64_C(0xffffffff00000002));
    ck_assert_int_eq(run(&cpu, JUMP(-2)), S390_EXECUTES); /* the inner one is not constrained */
    ck_assert_int_eq(run(&cpu, TEND), S390_IS_DONE);
    ck_assert_int_eq(run(&cpu, TEND), S390_IS_DONE);
    ck_assert_uint_eq(cpu.transaction.depth, 0);
    ck_assert_int_eq(run(&cpu, TEND), S390_EXECUTES);
}

TEST(an_abort_restores_the_outermost_pairs_and_fills_the_block)
{
    struct cpu cpu = fresh();
    run(&cpu, TBEGIN_WITH_TDB(0x1000)); /* registers 6 and 7 */
    run(&cpu, TBEGIN(0xff00));
    cpu.regs.gr[5] = cpu.regs.gr[6] = cpu.regs.gr[7] = cpu.regs.gr[8] = 1;
    ck_assert_int_eq(run(&cpu, TABORT(257)), S390_ABORTS);
    ck_assert(memcmp(&cpu.regs.gr[5], (uint64_t[]){1, 106, 107, 1}, 32) == 0);
    ck_assert_uint_eq(cpu.regs.pc, START + 6);
    ck_assert_uint_eq(s390_cc(&cpu.regs), 3);
    ck_assert_uint_eq(cpu.transaction.tdb, TDB);
    ck_assert_uint_eq(s390_load8(cpu.block), UINT64_C(0x0100000000000002)); /* format and depth */
    ck_assert_uint_eq(s390_load8(cpu.block + 8), 257);
    ck_assert_uint_eq(s390_load8(cpu.block + 24), START + 12);
    ck_assert_uint_eq(s390_load8(cpu.block + 176), 1); /* register 6 */

    run(&cpu, TBEGIN(0));
    ck_assert_int_eq(run(&cpu, TABORT(255)), S390_EXECUTES); /* to raise an exception */
    ck_assert_int_eq(run(&cpu, TABORT(256)), S390_ABORTS);
    ck_assert_uint_eq(s390_cc(&cpu.regs), 2);
}

TEST(what_is_restricted_depends_on_all_levels)
{
    static const struct {
        uint64_t outer, inner, insn;
        enum s390_verdict verdict;
    } cases[] = {
        {0xc, 0xc, LDR, S390_EXECUTES}, {0xc, 8, LDR, S390_ABORTS}, {8, 0xc, LDR, S390_ABORTS},
        {8, 8, SAR, S390_EXECUTES},     {4, 0xc, SAR, S390_ABORTS}, {0xc, 0xc, SVC, S390_ABORTS},
        {0, 0, LGR, S390_EXECUTES},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct cpu cpu = fresh();
        run(&cpu, TBEGIN(cases[i].outer));
        run(&cpu, TBEGIN(cases[i].inner));
        ck_assert_int_eq(run(&cpu, cases[i].insn), cases[i].verdict);
        ck_assert_uint_eq(s390_cc(&cpu.regs), cases[i].verdict == S390_ABORTS ? 3 : 0);
    }
}

TEST(the_sixteenth_level_aborts)
{
    struct cpu cpu = fresh();
    for (int level = 1; level <= 15; level++)
        ck_assert_int_eq(run(&cpu, TBEGIN(0)), S390_IS_DONE);
    ck_assert_int_eq(run(&cpu, TBEGIN(0)), S390_ABORTS);
    ck_assert_uint_eq(cpu.code, 13);
}

TEST(the_highest_filtering_control_holds)
{
    struct cpu cpu = fresh();
    ck_assert_int_eq(run(&cpu, TBEGIN(3)), S390_EXECUTES);
    run(&cpu, TBEGIN(0));
    ck_assert(!s390_transaction_filters(&cpu.transaction, false));
    run(&cpu, TBEGIN(1));
    run(&cpu, TBEGIN(0));
    ck_assert(s390_transaction_filters(&cpu.transaction, false));
    ck_assert(!s390_transaction_filters(&cpu.transaction, true));
    run(&cpu, TBEGIN(2));
    ck_assert(s390_transaction_filters(&cpu.transaction, true));
}

TEST(a_constrained_transaction_is_short_and_goes_forward)
{
    struct cpu cpu = fresh();
    run(&cpu, TBEGINC(0xff00));
    for (int count = 1; count <= 32; count++)
        ck_assert_int_eq(run(&cpu, count % 2 ? LGR : JUMP(2)), S390_EXECUTES);
    ck_assert_int_eq(run(&cpu, LGR), S390_ABORTS);
    ck_assert_uint_eq(cpu.regs.pc, START);
    run(&cpu, TBEGINC(0xff00));
    ck_assert_int_eq(run(&cpu, JUMP(-2)), S390_ABORTS);
}
