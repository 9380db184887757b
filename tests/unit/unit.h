/* The unit tests, on check. Each file defines its tests with TEST; main.c runs them all. */
#ifndef T390_TESTS_UNIT_UNIT_H
#define T390_TESTS_UNIT_UNIT_H

#include <check.h>
#undef fail /* base/error.h has its own */

#include "arch/s390x/effects.h"
#include "base/buffer.h"
#include "base/error.h"
#include "tests/random.h"

void unit_register(const TTest *test);

#define TEST(name)                                                                                 \
    static void name##_body(void);                                                                 \
    START_TEST(name)                                                                               \
    {                                                                                              \
        name##_body();                                                                             \
    }                                                                                              \
    __attribute__((constructor)) static void name##_register(void)                                 \
    {                                                                                              \
        unit_register(name);                                                                       \
    }                                                                                              \
    static void name##_body(void)

/* A thread with a little storage from address 0, in the 64-bit mode. */
struct bench {
    struct s390_regs regs;
    uint8_t memory[0x4000];
    struct s390_storage storage;
    struct s390_fetched_insn fetched;
};

enum { BENCH_PC = 0x100 };

/* Returns the one bench, cleared, with this instruction at its PSW address. */
struct bench *bench_with(const char *hex);

void bench_put(struct bench *bench, uint64_t address, const char *hex);
void bench_fetch(struct bench *bench);

#endif
