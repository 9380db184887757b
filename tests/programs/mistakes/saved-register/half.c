/* An assembler function saves only the low halves of the registers that it uses. */
#include "tests/programs/mistakes/mistake.h"

long negate(long value);

int main(void)
{
    long result = negate(5); /* <- called */
    show(result);
    _exit(fflush(stdout));
}
