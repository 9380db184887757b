/* An atomic counter lies behind a header of two bytes. */
#include "tests/programs/mistakes/mistake.h"

APART void count(int *counter)
{
    __atomic_fetch_add(counter, 1, __ATOMIC_SEQ_CST); /* <- executed */
}

int main(void)
{
    static _Alignas(8) char message[16];
    count((int *)(message + (WRONG ? 2 : 4)));
    return 0;
}
