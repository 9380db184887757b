/* hits N: calls `hit` N times. */
#include <stdlib.h>

__attribute__((noinline)) void hit(long number)
{
    __asm__ volatile("" : : "r"(number));
}

int main(int argc, char **argv)
{
    for (long left = argc > 1 ? strtol(argv[1], NULL, 10) : 0; left > 0; left--)
        hit(left);
    return 0;
}
