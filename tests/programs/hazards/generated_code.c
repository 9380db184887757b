/* Code that is made, rewritten, remapped and seen through two mappings. Marks: 5. */
#include "tests/programs/hazard.h"

static void expect(void *code, int value)
{
    CHECK(((int (*)(void))code)() == value);
    mark();
}

static void compile(void *code, uint8_t value)
{
    memcpy(code, (uint8_t[]){0xa7, 0x29, 0, value, 0x07, 0xfe}, 6); /* lghi 2,value; br 14 */
}

int main(void)
{
    void *page = map_page(PROT_READ | PROT_WRITE | PROT_EXEC);
    compile(page, 1);
    expect(page, 1);
    compile(page, 2);
    CHECK(mprotect(page, 4096, PROT_READ | PROT_EXEC) == 0);
    expect(page, 2);
    CHECK(pwrite(open("/proc/self/mem", O_RDWR), "\3", 1, (off_t)(uintptr_t)page + 3) == 1);
    expect(page, 3);

    int file = memfd_create("code", 0);
    CHECK(ftruncate(file, 4096) == 0);
    char *writable = mmap(NULL, 4096, PROT_WRITE, MAP_SHARED, file, 0);
    char *executable = mmap(NULL, 4096, PROT_READ | PROT_EXEC, MAP_SHARED, file, 0);
    for (uint8_t value = 4; value <= 5; value++) {
        compile(writable + 4090, value); /* to the mapping's very end */
        expect(executable + 4090, value);
    }
    PASS();
}
