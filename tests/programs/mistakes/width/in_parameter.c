/* A function fetches an int through a pointer to a long. */
#include "tests/programs/mistakes/mistake.h"

APART long twice(const int *count)
{
    return 2L * *count; /* <- fetched */
}

int main(int argc, char **argv)
{
#if WRONG
    long count = argc + 20; /* <- stored */
#else
    int count = argc + 20;
#endif
    escape(argv);
    show(twice((const int *)&count));
    return 0;
}
