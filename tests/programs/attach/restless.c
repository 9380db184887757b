/* Runs itself again without end, each time from a thread that is not the leader. */
#include "tests/programs/hazard.h"

static void *rest(void *unused)
{
    pause();
    return unused;
}

static void *begin_again(void *path)
{
    execl(path, path, "again", NULL);
    _exit(1);
}

int main(int argc, char **argv)
{
    CHECK(argc > 1 || SAY("ready"));
    if (time(NULL) %
        2) /* an exec waits for the leader's end in one way, and for others' in another */
        start_thread(rest, NULL);
    start_thread(begin_again, argv[0]);
    rest(NULL);
}
