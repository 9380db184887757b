/* An assembler function gives back less of the stack than it took. */
#include "tests/programs/mistakes/mistake.h"

long identity(long value);

int main(void)
{
    long result = identity(5); /* <- called */
    show(result);
    _exit(fflush(stdout));
}
