/* An assembler function follows the 31-bit ABI, in which f8 need not be kept. */
#include "tests/programs/mistakes/mistake.h"

double square(double value);

int main(void)
{
    double result = square(3); /* <- called */
    show((long)result);
    return 0;
}
