/* Data in an assembler file lacks its .balign, and LGRL needs 8 bytes. */
#include "tests/programs/mistakes/mistake.h"

long limit(void);

int main(void)
{
    show(limit());
    return 0;
}
