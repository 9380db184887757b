/* An assembler function takes r7 for a scratch register. */
#include "tests/programs/mistakes/mistake.h"

long triple(long value);

int main(void)
{
    long result = triple(14); /* <- called */
    show(result);
    _exit(fflush(stdout));
}
