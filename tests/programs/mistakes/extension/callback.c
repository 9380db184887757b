/* A function that takes an int is called as one that takes an unsigned. */
#include "tests/programs/mistakes/mistake.h"

#if WRONG
typedef long callback(unsigned);
#else
typedef long callback(int);
#endif

APART long widen(int value)
{
    return value;
}

int main(void)
{
    callback *volatile function = (callback *)widen;
    show(function(-2)); /* <- passed */
    return 0;
}
