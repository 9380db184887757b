/* System calls that a handler interrupts: restarted or not, as asked. Marks: 4. */
#include "tests/programs/hazard.h"

#include <sys/epoll.h>

static int ends[2];

static void feed(int number, siginfo_t *info, void *context)
{
    CHECK(number && info && context && write(ends[1], "x", 1) == 1);
    mark();
}

static void feed_plainly(int number)
{
    feed(number, &(siginfo_t){0}, ends);
}

/* The signal comes when this process sleeps, however slowly it gets there. */
static void signal_when_asleep(void)
{
    int self = open("/proc/thread-self/stat", O_RDONLY);
    if (syscall(SYS_fork) == 0) {
        await_state(self, 'S');
        _exit(kill(getppid(), SIGUSR1));
    }
}

int main(void)
{
    char byte;
    CHECK(pipe(ends) == 0);
    signal(SIGUSR1, feed_plainly);
    signal_when_asleep();
    CHECK(read(ends[0], &byte, 1) == 1);

    handle(SIGUSR1, feed, 0);
    signal_when_asleep();
    CHECK(read(ends[0], &byte, 1) == -1 && errno == EINTR);

    handle(SIGUSR1, feed, SA_RESTART);
    signal_when_asleep();
    CHECK(epoll_wait(epoll_create(1), &(struct epoll_event){0}, 1, -1) == -1 && errno == EINTR);

    mask_signal(SIG_BLOCK, SIGUSR1);
    raise(SIGUSR1);
    CHECK(sigsuspend(&(sigset_t){0}) == -1 && is_blocked(SIGUSR1));
    PASS();
}
