/* init segv|ill|threaded: its child is process 1 of a namespace, and must die of its fault. */
#include "tests/programs/hazard.h"

#include <sched.h>

static void *fault(void *how)
{
    mark();
    if (*(char *)how == 'i')
        __asm__ volatile(".short 0");
    *(volatile int *)8 = 1;
    return NULL;
}

int main(int argc, char **argv)
{
    CHECK(argc == 2 && unshare(CLONE_NEWPID) == 0);
    pid_t child = fork();
    if (child == 0) {
        CHECK(getpid() == 1 && raise(SIGSEGV) == 0); /* one that is only sent does nothing */
        if (argv[1][0] == 't')
            pthread_join(start_thread(fault, argv[1]), NULL);
        fault(argv[1]);
    }
    int status = status_of(child);
    CHECK(WIFSIGNALED(status) && WTERMSIG(status) == (argv[1][0] == 'i' ? SIGILL : SIGSEGV));
    PASS();
}
