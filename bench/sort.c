/*
 * Ordinary compiled code: sorts with the C library. `sort trap` stops first; `sort long` takes
 * seconds, and `sort medium` a twelfth of that.
 */
#include <stdlib.h>

enum { COUNT = 2000 };

static int compare(const void *a, const void *b)
{
    return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b);
}

__attribute__((noinline)) void work(void)
{
    static int numbers[COUNT];
    unsigned seed = 1;
    for (int i = 0; i < COUNT; i += 50) {
        for (int j = i; j < i + 50; j++)
            numbers[j] = (int)(seed = seed * 1103515245 + 12345);
        qsort(numbers, (size_t)i + 50, sizeof numbers[0], compare);
    }
}

__attribute__((noinline)) void done(void)
{
    __asm__ volatile("");
}

int main(int argc, char **argv)
{
    if (argc > 1 && argv[1][0] == 't')
        __asm__ volatile(".short 0x0001");
    int rounds = argc > 1 && argv[1][0] == 'm' ? 5 : 1;
    for (rounds = argc > 1 && argv[1][0] == 'l' ? 60 : rounds; rounds > 0; rounds--)
        work();
    done();
    return 0;
}
