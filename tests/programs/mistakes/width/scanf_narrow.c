/* The format is that of an int, and the variable is a long. */
#include "tests/programs/mistakes/mistake.h"

int main(void)
{
    long port = 0;
    sscanf("8080", WRONG ? "%d" : "%ld", &port); /* <- stored */
    show(port + 1);                              /* <- fetched */
    return 0;
}
