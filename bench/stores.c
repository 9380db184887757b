/* stores N: stores N different numbers into `stored`, by a call each. */
#include <stdlib.h>

volatile long stored;

__attribute__((noinline)) void store(long number)
{
    stored = number;
}

int main(int argc, char **argv)
{
    for (long left = argc > 1 ? strtol(argv[1], NULL, 10) : 0; left > 0; left--)
        store(left);
    return 0;
}
