/* Adds up the bytes of a word. `make demo` traces the function that does it. */
#include <stdio.h>

__attribute__((noinline)) unsigned checksum(const char *text)
{
    unsigned sum = 0;
    while (*text)
        sum += (unsigned char)*text++;
    return sum;
}

int main(int argc, char **argv)
{
    printf("%u\n", checksum(argc > 1 ? argv[1] : "Z"));
    return 0;
}
