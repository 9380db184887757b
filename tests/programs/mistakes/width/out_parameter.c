/* A function stores an int through a pointer to a size_t. */
#include "tests/programs/mistakes/mistake.h"

APART void key_length(int *out)
{
    *out = 32; /* <- stored */
}

int main(void)
{
#if WRONG
    size_t length = 0;
#else
    int length = 0;
#endif
    key_length((int *)&length);
    show((long)length + 1); /* <- fetched */
    return 0;
}
