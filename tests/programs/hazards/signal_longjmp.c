/* Handlers that never return. Marks: 3. */
#include "tests/programs/hazard.h"

#include <setjmp.h>

static sigjmp_buf back;

static void leave(int number)
{
    siglongjmp(back, number);
}

int main(void)
{
    static volatile int jumps;
    signal(SIGALRM, leave);
    if (sigsetjmp(back, 1)) {
        mark();
        jumps++;
    }
    if (jumps == 3)
        PASS();
    set_timer(3000, 0);
    __asm__ volatile("0: j 0b"); /* nothing but a branch, which the tracer resolves itself */
}
