/* calls KIND COUNT [threaded]: makes one kind of system call many times, and prints the seconds. */
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "bench/seconds.h"

static void *rest(void *unused)
{
    pause();
    return unused;
}

static int make_call(char kind, int zero)
{
    static char bytes[256];
    if (kind == 'r')
        return read(zero, bytes, sizeof bytes) == sizeof bytes;
    if (kind == 'w')
        return write(zero, bytes, sizeof bytes) == sizeof bytes;
    return kind == 'a' ? access("/dev/zero", R_OK) == 0 : getppid() > 0;
}

int main(int argc, char **argv)
{
    pthread_t other;
    int zero = open("/dev/zero", O_RDWR);
    if (argc < 3 || (argc > 3 && pthread_create(&other, NULL, rest, NULL) != 0))
        return 1;
    double start = seconds_now();
    for (long left = strtol(argv[2], NULL, 10); left > 0; left--)
        if (!make_call(argv[1][0], zero))
            return 1;
    printf("%f\n", seconds_now() - start);
    return 0;
}
