/* A block is freed on the error path, and again at the end. */
#include "tests/programs/mistakes/mistake.h"

int main(void)
{
    char *volatile buffer = malloc(100); /* <- allocated */
    free(buffer);                        /* <- freed */
    if (!WRONG)
        buffer = NULL;
    free(buffer); /* <- passed */
    return 0;
}
