/* About 200 million instructions a round: it sorts and hashes, after one store that it never
 * repeats. */
#include <stdlib.h>

enum { COUNT = 50000, SORTS = 9, SLOTS = 1 << 16 };

static unsigned keys[COUNT], slots[SLOTS];
static volatile unsigned early,
    comparisons; /* side by side, so an index of pages cannot tell them apart */

static int compare(const void *left, const void *right)
{
    unsigned a = *(const unsigned *)left;
    unsigned b = *(const unsigned *)right;
    comparisons++;
    return (a > b) - (a < b);
}

int main(int argc, char **argv)
{
    unsigned state = early = 1;
    for (long round = SORTS * (argc > 1 ? strtol(argv[1], NULL, 10) : 1); round > 0; round--) {
        for (size_t i = 0; i < COUNT; i++) {
            keys[i] = state = state * 1103515245 + 12345;
            slots[state >> 16]++;
        }
        qsort(keys, COUNT, sizeof *keys, compare);
    }
    return keys[0] > keys[1] || slots[0] > comparisons;
}
