/*
 * Runs the `main` of each library on its command line, and survives their crashes. Tracing a new
 * process costs more than all of the programs do. They are built with -D_exit=leave.
 */
#include <dlfcn.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>

static sigjmp_buf next;

void leave(int status)
{
    siglongjmp(next, status + 1);
}

static void run(char **argv)
{
    int (*entry)(int, char **) = dlsym(dlopen(*argv, RTLD_NOW), "main");
    int ending = sigsetjmp(next, 1);
    if (!ending)
        leave(entry(1, argv));
    if (ending > 1)
        fprintf(stderr, "%s ended with status %d\n", *argv, ending - 1);
}

int main(int argc, char **argv)
{
    static const int signals[] = {SIGILL, SIGSEGV, SIGABRT};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        sigaction(signals[i], &(struct sigaction){.sa_handler = leave}, NULL);
    for (int i = 1; i < argc; i++)
        run(argv + i);
    return 0;
}
