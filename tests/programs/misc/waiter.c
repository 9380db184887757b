/* Says that it is ready, and waits. With an argument it answers SIGINT with status 9. */
#include "tests/programs/hazard.h"

static void on_interrupt(int number)
{
    _exit(SAY("caught") ? number + 7 : 1);
}

int main(int argc, char **argv)
{
    (void)argv;
    if (argc > 1)
        signal(SIGINT, on_interrupt);
    CHECK(SAY("ready"));
    for (;;)
        usleep(50000);
}
