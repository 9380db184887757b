/*
 * A server with a pool of threads, and a child process whose threads keep it busy and check each
 * answer, until SIGUSR1.
 */
#include "tests/programs/hazard.h"

#include <netinet/in.h>
#include <sys/socket.h>

enum { POOL = 4, CLIENTS = 3, REQUESTS = 5 };

static struct sockaddr_in address = {.sin_family = AF_INET};
static int listener;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
struct shared {
    volatile int must_end;
    long served, answered;
};
static struct shared *shared;

__attribute__((noinline)) static uint64_t sum_of_squares(uint64_t last)
{
    uint64_t *squares = malloc((last + 1) * sizeof *squares);
    uint64_t sum = 0;
    for (uint64_t i = 0; i <= last; i++)
        squares[i] = i * i;
    for (uint64_t i = 0; i <= last; i++)
        sum += squares[i];
    free(squares);
    return sum;
}

static void *serve(void *unused)
{
    for (int peer; (peer = accept(listener, NULL, NULL)) >= 0; close(peer)) {
        for (uint64_t value; read(peer, &value, sizeof value) == sizeof value;) {
            value = sum_of_squares(value);
            pthread_mutex_lock(&lock);
            shared->served++;
            pthread_mutex_unlock(&lock);
            CHECK(write(peer, &value, sizeof value) == sizeof value);
        }
    }
    CHECK(shared->must_end);
    return unused;
}

static void *ask(void *unused)
{
    for (uint64_t n = 1; !shared->must_end;) {
        int server = socket(AF_INET, SOCK_STREAM, 0);
        CHECK(connect(server, (struct sockaddr *)&address, sizeof address) == 0);
        for (int i = 0; i < REQUESTS; i++, n = n * 7 % 3001) {
            uint64_t answer;
            CHECK(write(server, &n, sizeof n) == sizeof n);
            CHECK(read(server, &answer, sizeof answer) == sizeof answer);
            CHECK(answer == n * (n + 1) * (2 * n + 1) / 6);
            __atomic_fetch_add(&shared->answered, 1, __ATOMIC_RELAXED);
        }
        close(server);
    }
    return unused;
}

static void run_threads(void *(*body)(void *), pthread_t *threads, int count)
{
    for (int i = 0; i < count; i++)
        threads[i] = start_thread(body, NULL);
}

static void join_threads(const pthread_t *threads, int count)
{
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

int main(void)
{
    pthread_t threads[POOL];
    sigset_t end;
    sigemptyset(&end);
    sigaddset(&end, SIGUSR1);
    mask_signal(SIG_BLOCK, SIGUSR1);
    shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    listener = socket(AF_INET, SOCK_STREAM, 0);
    CHECK(bind(listener, (struct sockaddr *)&address, sizeof address) == 0 &&
          listen(listener, 16) == 0);
    CHECK(getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address}) == 0);
    pid_t load = fork();
    if (load == 0) {
        run_threads(ask, threads, CLIENTS);
        join_threads(threads, CLIENTS);
        _exit(0);
    }
    run_threads(serve, threads, POOL);
    CHECK(SAY("ready") && sigwaitinfo(&end, NULL) == SIGUSR1);
    shared->must_end = 1;
    CHECK(status_of(load) == 0 && shutdown(listener, SHUT_RDWR) == 0);
    join_threads(threads, POOL);
    CHECK(shared->served > 0 && shared->served == shared->answered);
    PASS();
}
