/* A pointer into a block is kept while realloc moves the block. */
#include "tests/programs/mistakes/mistake.h"

int main(void)
{
    long *numbers = calloc(8, sizeof *numbers); /* <- allocated */
    long *volatile last = &numbers[7];          // NOLINT(clang-analyzer-deadcode.DeadStores)
    void *neighbour = calloc(8, sizeof *numbers);
    escape(neighbour);
    numbers = realloc(numbers, 4096); /* <- freed */
    if (!WRONG)
        last = &numbers[7];
    *last = 1; /* <- written */
    escape(numbers);
    free(numbers);
    free(neighbour);
    return 0;
}
