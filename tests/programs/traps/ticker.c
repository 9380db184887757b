/* Calls tick fifty times a second, until its input ends. */
#include "tests/programs/hazard.h"

#include <poll.h>

long ticks;

__attribute__((noinline)) void tick(long number)
{
    ticks = number;
}

int main(void)
{
    CHECK(SAY("ready"));
    while (poll(&(struct pollfd){.events = POLLIN}, 1, 20) == 0)
        tick(ticks + 1);
    PASS();
}
