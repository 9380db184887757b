/*
 * group NUMBER...: a child sends each signal to the whole process group, and it must come once.
 * With no number, it waits for one SIGRTMIN from outside.
 */
#include "tests/programs/hazard.h"

static volatile int counts[NSIG];

static void count(int number, siginfo_t *info, void *context)
{
    counts[number] += info && context;
}

int main(int argc, char **argv)
{
    handle(SIGRTMIN, count, SA_RESTART);
    CHECK(argc > 1 || SAY("ready"));
    while (argc == 1 && !counts[SIGRTMIN])
        usleep(20000);
    for (int i = 1; i < argc; i++) {
        int number = (int)strtol(argv[i], NULL, 10);
        handle(number, count, SA_RESTART);
        pid_t child = fork();
        if (child == 0)
            _exit(kill(0, number));
        CHECK(status_of(child) == 0);
    }
    for (int i = 0; i < 10; i++)
        usleep(20000);
    for (int i = 1; i < argc; i++)
        CHECK(counts[strtol(argv[i], NULL, 10)] == 1);
    CHECK(argc > 1 || counts[SIGRTMIN] == 1);
    PASS();
}
