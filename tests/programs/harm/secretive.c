/*
 * secretive generate|fork|crash: stops being dumpable, as ssh-agent does, and so closes its files
 * in /proc to an ordinary user's tracer.
 */
#include "tests/programs/hazard.h"

#include <sys/prctl.h>

/* lghi r2,0; lghi r1,10; 0: agr r2,r1; brctg r1,0b; br r14 */
static const uint16_t sum_to_ten[] = {0xa729, 0, 0xa719, 10, 0xb908, 0x21, 0xa717, 0xfffe, 0x07fe};

/* The code is run from a file, and run again once the file has been changed. */
static void generate(void)
{
    int file = memfd_create("code", 0);
    CHECK(write(file, sum_to_ten, sizeof sum_to_ten) == sizeof sum_to_ten);
    long (*sum)(void) = mmap(NULL, 4096, PROT_READ | PROT_EXEC, MAP_PRIVATE, file, 0);
    CHECK(sum() == 55);
    CHECK(pwrite(file, &(uint16_t){4}, 2, 6) == 2 && sum() == 10);
}

__attribute__((noinline)) static void crash(volatile int *nowhere)
{
    *nowhere = 1; // NOLINT(clang-analyzer-core.NullDereference)
}

int main(int argc, char **argv)
{
    CHECK(argc == 2 && prctl(PR_SET_DUMPABLE, 0) == 0);
    if (argv[1][0] == 'g')
        generate();
    if (argv[1][0] == 'c')
        crash((int *)argv[2]);
    pid_t child = argv[1][0] == 'f' ? fork() : -1;
    CHECK(child <= 0 || status_of(child) == 0);
    mark();
    CHECK(prctl(PR_GET_DUMPABLE) == 0);
    if (child == 0)
        _exit(0);
    PASS();
}
