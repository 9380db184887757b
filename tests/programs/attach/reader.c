/*
 * Sleeps in read until its input has a byte; with an argument, in a thread that outlives the first.
 */
#include "tests/programs/hazard.h"

static void *read_one(void *unused)
{
    char byte;
    CHECK(SAY("ready") && read(STDIN_FILENO, &byte, 1) == 1);
    mark();
    _exit(SAY("ok") ? 5 : 1);
    return unused;
}

int main(int argc, char **argv)
{
    if (argc == 1)
        read_one(argv);
    start_thread(read_one, NULL);
    syscall(SYS_exit, 0);
}
