/* Turns its own trace on and off. */
#include "include/t390/control.h"

static volatile int count;

__attribute__((noinline)) void shown(void)
{
    count++;
}

__attribute__((noinline)) void unshown(void)
{
    count++;
}

int main(void)
{
    for (int i = 0; i < 3; i++) {
        unshown();
        T390_TRACE_ON();
        shown();
        T390_TRACE_OFF();
    }
    return count != 6;
}
