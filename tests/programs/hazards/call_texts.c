/* System calls whose strings and buffers are whole, cut, missing or refused. Marks: 2. */
#include "tests/programs/hazard.h"

static char long_name[5000];

static void on_signal(int number, siginfo_t *info, void *context)
{
    CHECK(number && info && context);
    mark();
}

static void transfer(char *edge)
{
    static const char text[] = "more than the forty-eight bytes that are shown of a buffer";
    int ends[2];
    char bytes[80];
    int null = open("/dev/null", O_WRONLY);
    CHECK(pipe2(ends, O_NONBLOCK) == 0 && read(ends[0], bytes, sizeof bytes) == -1);
    CHECK(write(ends[1], text, sizeof text) == sizeof text && write(ends[1], text, 0) == 0);
    CHECK(read(ends[0], bytes, 3) == 3 && read(ends[0], bytes, 50) == 50);
    CHECK(read(ends[0], bytes, sizeof bytes) == sizeof text - 53);
    CHECK(write(ends[0], text, 9) == -1 && syscall(SYS_write, ends[1], 8, 9) == -1);
    /* /dev/null takes what is not there. */
    CHECK(syscall(SYS_write, null, 8, 9) == 9 && write(null, edge - 5, 20) == 20);
    CHECK(close(ends[0]) == 0 && write(ends[1], text, 4) == -1 && errno == EPIPE);
}

int main(void)
{
    char *pages = mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    char *edge = pages + 4096;
    char link[64] = "/proc/self/root";
    CHECK(munmap(edge, 4096) == 0);
    memset(edge - 5, 'e', 5);
    memset(long_name, 'n', sizeof long_name - 1);
    handle(SIGPIPE, on_signal, 0);
    handle(SIGUSR1, on_signal, 0);
    transfer(edge);
    CHECK(access(edge - 5, F_OK) == -1 && access(edge, F_OK) == -1 && access("", F_OK) == -1);
    CHECK(access(long_name, F_OK) == -1 && syscall(SYS_rename, "/no/such", "/nor/this") == -1);
    CHECK(syscall(SYS_readlink, link, link, sizeof link) == 1 && syscall(999) == -1);
    CHECK(raise(SIGUSR1) == 0);
    PASS();
}
