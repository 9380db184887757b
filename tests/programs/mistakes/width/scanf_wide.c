/* The format is that of a long, and the variable is an int. */
#include "tests/programs/mistakes/mistake.h"

int main(void)
{
    _Alignas(8) int port = 0;
    sscanf("8080", WRONG ? "%ld" : "%d", &port); /* <- stored */
    show(port + 1);                              /* <- fetched */
    return 0;
}
