/* A table of options sets a bool, and the variable is an int. */
#include "tests/programs/mistakes/mistake.h"

#if WRONG
int verbose;
#else
bool verbose;
#endif

APART void turn_on(bool *flag)
{
    *flag = true; /* <- stored */
}

int main(void)
{
    turn_on((bool *)&verbose);
    show(verbose == 1); /* <- fetched */
    return 0;
}
