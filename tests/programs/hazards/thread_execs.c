/* A second thread replaces the program while the first is busy. Marks: 2. */
#include "tests/programs/hazard.h"

static void *replace(void *path)
{
    mark();
    execl(path, path, "again", NULL);
    return NULL;
}

int main(int argc, char **argv)
{
    if (argc > 1) {
        mark();
        CHECK(gettid() == getpid());
        PASS();
    }
    start_thread(replace, argv[0]);
    for (;;)
        usleep(50000);
}
