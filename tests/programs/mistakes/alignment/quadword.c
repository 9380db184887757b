/* A pool gives out blocks on 8 bytes, and CDSG needs 16. */
#include "tests/programs/mistakes/mistake.h"

int main(void)
{
    static _Alignas(16) char pool[48];
    __int128 old = 0, new = 1;
    __int128 *pair = (__int128 *)(pool + (WRONG ? 8 : 16));
    __asm__ volatile("cdsg %0,%2,0(%1)" /* <- executed */
                     : "+d"(old)
                     : "a"(pair), "d"(new)
                     : "cc", "memory");
    return 0;
}
