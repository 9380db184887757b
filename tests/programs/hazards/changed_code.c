/* Code that has run is changed by every means but a store. Marks: 9 */
#include "tests/programs/hazard.h"

#include <setjmp.h>

static sigjmp_buf recovery;

static void on_fault(int number, siginfo_t *info, void *context)
{
    (void)number, (void)info, (void)context;
    siglongjmp(recovery, 1);
}

static long run(void *code)
{
    mark();
    return sigsetjmp(recovery, 1) ? -1 : ((long (*)(void))code)();
}

static void put(int file, off_t offset, uint8_t result)
{
    const uint8_t code[] = {0xa7, 0x29, 0, result, 0x07, 0xfe}; /* lghi %r2; br %r14 */
    CHECK(pwrite(file, code, sizeof code, offset) == sizeof code);
}

int main(void)
{
    int file = memfd_create("code", 0);
    int memory = open("/proc/self/mem", O_RDWR);
    handle(SIGSEGV, on_fault, 0);
    put(file, 0, 1);
    put(file, 4096, 2);
    void *code = mmap(NULL, 4096, PROT_READ | PROT_EXEC, MAP_PRIVATE, file, 0);
    CHECK(run(code) == 1);
    CHECK(mmap(code, 4096, PROT_READ | PROT_EXEC, MAP_PRIVATE | MAP_FIXED, file, 4096) == code);
    CHECK(run(code) == 2);
    put(file, 4096, 3);
    CHECK(run(code) == 3);
    put(memory, (off_t)code, 4);
    CHECK(run(code) == 4);
    CHECK(madvise(code, 4096, MADV_DONTNEED) == 0 && run(code) == 3);
    CHECK(copy_file_range(file, &(off_t){0}, file, &(off_t){4096}, 6, 0) == 6 && run(code) == 1);
    CHECK(munmap(code, 4096) == 0 && run(code) == -1);

    void *first = map_page(PROT_READ | PROT_EXEC);
    void *second = map_page(PROT_READ | PROT_EXEC);
    put(memory, (off_t)first, 5);
    put(memory, (off_t)second, 6);
    CHECK(run(first) == 5);
    CHECK(mremap(second, 4096, 4096, MREMAP_MAYMOVE | MREMAP_FIXED, first) == first);
    CHECK(run(first) == 6);
    PASS();
}
