/* Untraced, an ignored signal wakes no one; a tracee gets it all the same. Marks: 2. */
#include "tests/programs/hazard.h"

#include <sys/epoll.h>

static void end_child_when_asleep(void)
{
    int self = open("/proc/thread-self/stat", O_RDONLY);
    if (syscall(SYS_fork) == 0) {
        await_state(self, 'S');
        _exit(0);
    }
}

int main(void)
{
    end_child_when_asleep();
    CHECK(epoll_wait(epoll_create(1), &(struct epoll_event){0}, 1, 300) == 0);
    mark();
    end_child_when_asleep();
    CHECK(nanosleep(&(struct timespec){.tv_nsec = 300000000}, NULL) == 0);
    mark();
    PASS();
}
