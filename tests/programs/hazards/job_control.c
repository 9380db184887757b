/* A child stops, stays stopped, and is continued. Marks: 1, and 1 more in children. */
#include "tests/programs/hazard.h"

int main(void)
{
    volatile int *progress =
        mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t child = fork();
    if (child == 0) {
        raise(SIGSTOP);
        *progress = 1;
        mark();
        _exit(3);
    }
    int status = status_of(child);
    CHECK(WIFSTOPPED(status) && WSTOPSIG(status) == SIGSTOP);
    usleep(200000);
    CHECK(!*progress && kill(child, SIGCONT) == 0 && status_of(child) == 3 << 8);
    mark();
    PASS();
}
