/* An assembler function subtracts in 32 bits, and passes the result on as it is. */
#include "tests/programs/mistakes/mistake.h"

long distance(int from, int to);

APART long report(int difference)
{
    return difference;
}

int main(void)
{
    show(distance(1, 3));
    return 0;
}
