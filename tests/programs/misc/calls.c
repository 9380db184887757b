/* Calls into the C library and the vDSO. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

int total;

__attribute__((noinline)) int measure(const char *text)
{
    return (int)strlen(text); /* the measuring */
}

__attribute__((noinline)) void finished(void)
{
    __asm__ volatile("");
}

__attribute__((noinline)) void never_called(void)
{
    total = 0;
}

int main(int argc, char **argv)
{
    struct timespec now;
    total = measure(argv[argc - 1]); /* the first call */
    clock_gettime(CLOCK_MONOTONIC, &now);
    total += open("/no/such\033[2J\n", O_RDONLY); /* the opening */
    total += (int)write(STDOUT_FILENO, "hi\n", 3);
    finished();
    printf("%d\n", total);
    return 3;
}
