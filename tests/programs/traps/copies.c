/* Calls `scale` 21 times: once itself, and else in the copies that gcc -O3 makes for a constant. */
#include <stdio.h>

static __attribute__((noinline)) int scale(int number, int prints)
{
    if (prints)
        printf("%d\n", number);
    return 3 * number;
}

int (*volatile pointer)(int, int) = scale;

int main(int argc, char **argv)
{
    (void)argv;
    int sum = argc;
    for (int i = 0; i < 10; i++)
        sum = (scale(sum, 0) + scale(sum + 1, 1)) % 1000;
    return pointer(sum, 0) < 0;
}
