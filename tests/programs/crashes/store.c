/* Stores through a bad pointer, three calls deep. */
#include "tests/programs/hazard.h"

__attribute__((noinline)) static void poke(long *where)
{
    where[5] = 7; /* the fault */
}

__attribute__((noinline)) static void relay(long *where)
{
    poke(where); /* the inner call */
    mark();
}

int main(int argc, char **argv)
{
    (void)argv;
    relay((long *)(0x5000L * argc)); /* the outer call */ // NOLINT(performance-no-int-to-ptr)
    return 0;
}
