/* The kernel stores an int, and the variable is a size_t. */
#include <sys/ioctl.h>

#include "tests/programs/mistakes/mistake.h"

int main(void)
{
    int ends[2];
#if WRONG
    size_t waiting = 0;
#else
    int waiting = 0;
#endif
    if (pipe(ends) || write(ends[1], "hello", 5) != 5)
        return 1;
    ioctl(ends[0], FIONREAD, &waiting); /* <- stored */
    show((long)waiting + 1);            /* <- fetched */
    return 0;
}
