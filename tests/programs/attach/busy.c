/* Threads that compute, lock, sleep, and come and go, all checking their results, until SIGUSR1. */
#include "tests/programs/hazard.h"

#include <sys/epoll.h>

static volatile int must_end;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static long balance[2];

static void *compute(void *unused)
{
    while (!must_end) {
        volatile long limit = 200;
        long sum = 0;
        double real = 0;
        char text[40] = "";
        for (long i = 1; i <= limit; i++) {
            sum += i * i;
            real += (double)i;
            text[i % 32] = 'x';
        }
        CHECK(sum == 200 * 201 * 401 / 6 && real == 20100 && strlen(text) == 32);
        pthread_mutex_lock(&lock);
        CHECK(balance[0]++ == -balance[1]--);
        pthread_mutex_unlock(&lock);
        usleep(300);
    }
    CHECK(is_blocked(SIGTRAP));
    return unused;
}

__attribute__((noinline)) static void *echo(void *argument)
{
    return argument;
}

static void *breed(void *unused)
{
    for (void *result; !must_end; usleep(2000))
        CHECK(pthread_join(start_thread(echo, &result), &result) == 0 && result == &result);
    return unused;
}

static void *wait_for_nothing(void *unused)
{
    int poller = epoll_create(1);
    while (!must_end) {
        CHECK(epoll_wait(poller, &(struct epoll_event){0}, 1, 20) == 0);
        CHECK(nanosleep(&(struct timespec){.tv_nsec = 5000000}, NULL) == 0);
    }
    return unused;
}

int main(void)
{
    sigset_t all, end;
    sigfillset(&all);
    sigemptyset(&end);
    sigaddset(&end, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    signal(SIGTRAP, SIG_IGN);
    pthread_t threads[] = {start_thread(compute, NULL), start_thread(compute, NULL),
                           start_thread(breed, NULL), start_thread(wait_for_nothing, NULL)};
    CHECK(SAY("ready") && sigwaitinfo(&end, NULL) == SIGUSR1);
    must_end = 1;
    for (size_t i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
    CHECK(is_blocked(SIGTRAP) && signal(SIGTRAP, SIG_DFL) == SIG_IGN);
    PASS();
}
