#include <stdio.h>

#include "tests/unit/unit.h"

static TCase *tests;

void unit_register(const TTest *test)
{
    if (!tests)
        tests = tcase_create("unit");
    tcase_add_test(tests, test);
}

static size_t read_memory(void *context, uint64_t address, void *buffer, size_t size)
{
    struct bench *bench = context;
    if (address >= sizeof bench->memory)
        return 0;
    size = size < sizeof bench->memory - address ? size : sizeof bench->memory - address;
    memcpy(buffer, bench->memory + address, size);
    return size;
}

void bench_put(struct bench *bench, uint64_t address, const char *hex)
{
    for (; *hex; hex += 2)
        bench->memory[address++] = (uint8_t)strtoul((char[]){hex[0], hex[1], 0}, NULL, 16);
}

struct bench *bench_with(const char *hex)
{
    static struct bench bench;
    bench = (struct bench){.regs.pc = BENCH_PC, .storage = {read_memory, &bench}};
    s390_set_amode(&bench.regs, 64);
    bench_put(&bench, BENCH_PC, hex);
    return &bench;
}

void bench_fetch(struct bench *bench)
{
    ck_assert(s390_fetch(&bench->regs, &bench->storage, &bench->fetched));
}

int main(void)
{
    Suite *suite = suite_create("t390");
    tcase_set_timeout(tests, 120);
    suite_add_tcase(suite, tests);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_NORMAL);
    int failures = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failures != 0;
}
