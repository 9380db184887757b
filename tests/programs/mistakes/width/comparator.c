/* An array of longs is sorted with a function that compares ints. */
#include "tests/programs/mistakes/mistake.h"

#if WRONG
typedef int key;
#else
typedef long key;
#endif

static int compare(const void *a, const void *b)
{
    return (int)(*(const key *)a - *(const key *)b); /* <- fetched */
}

int main(int argc, char **argv)
{
    long keys[2];
    escape(argv);
    for (volatile int i = 0; i < 2; i++)
        keys[i] = 30 - i * argc; /* <- stored */
    qsort(keys, 2, sizeof *keys, compare);
    show(keys[0]);
    return 0;
}
