/* The expected values follow from the kernel's Documentation/networking/filter.rst. */
#include "base/bpf.h"

#include "tests/unit/unit.h"

enum { UNKNOWN = 0xdead };

static const struct bpf_data data = {{20, 0x80000016, [5] = 0xf0}, 1 << 0 | 1 << 1 | 1 << 5};

static uint32_t result_of(const struct sock_filter *code, size_t count)
{
    uint32_t result;
    return bpf_run(code, count, &data, &result) ? result : UNKNOWN;
}

#define RUN(...)                                                                                   \
    result_of((struct sock_filter[]){__VA_ARGS__}, COUNT(((struct sock_filter[]){__VA_ARGS__})))
#define LOAD(offset) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset)
#define RETURN_A BPF_STMT(BPF_RET | BPF_A, 0)

TEST(a_filter_computes)
{
    const uint32_t cases[][3] = {{BPF_ADD, 3, 23}, {BPF_SUB, 21, UINT32_MAX}, {BPF_MUL, 3, 60},
                                 {BPF_DIV, 3, 6},  {BPF_DIV, 0, UNKNOWN},     {BPF_AND, 6, 4},
                                 {BPF_OR, 6, 22},  {BPF_XOR, 6, 18},          {BPF_LSH, 2, 80},
                                 {BPF_RSH, 2, 5},  {BPF_RSH, 32, UNKNOWN}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        unsigned operation = BPF_ALU | cases[i][0];
        uint32_t constant = RUN(LOAD(0), BPF_STMT(operation, cases[i][1]), RETURN_A);
        uint32_t indexed = RUN(BPF_STMT(BPF_LDX | BPF_IMM, cases[i][1]), LOAD(0),
                               BPF_STMT(operation | BPF_X, 99), RETURN_A);
        ck_assert_uint_eq(constant, cases[i][2]);
        ck_assert_uint_eq(indexed, cases[i][2]);
    }
    uint32_t moved = RUN(LOAD(20), BPF_STMT(BPF_ST, 15), LOAD(0), BPF_STMT(BPF_LDX | BPF_MEM, 15),
                         BPF_STMT(BPF_MISC | BPF_TXA, 0), RETURN_A);
    ck_assert_uint_eq(moved, 0xf0);
}

TEST(a_filter_jumps)
{
    const uint32_t cases[][3] = {{BPF_JEQ, 20, 1}, {BPF_JEQ, 21, 0}, {BPF_JGT, 19, 1},
                                 {BPF_JGT, 20, 0}, {BPF_JGE, 20, 1}, {BPF_JGE, UINT32_MAX, 0},
                                 {BPF_JSET, 4, 1}, {BPF_JSET, 3, 0}, {BPF_JA, 1, 1}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        uint32_t result = RUN(LOAD(0), BPF_JUMP(BPF_JMP | cases[i][0], cases[i][1], 1, 0),
                              BPF_STMT(BPF_RET, 0), BPF_STMT(BPF_RET, 1));
        ck_assert_uint_eq(result, cases[i][2]);
    }
}

TEST(a_filter_that_needs_an_unknown_word_has_no_result)
{
    uint32_t results[] = {RUN(LOAD(8), RETURN_A), RUN(LOAD(64), RETURN_A), RUN(LOAD(0)),
                          RUN(BPF_STMT(BPF_JMP | BPF_JA, UINT32_MAX), RETURN_A)};
    for (size_t i = 0; i < COUNT(results); i++)
        ck_assert_uint_eq(results[i], UNKNOWN);
}
