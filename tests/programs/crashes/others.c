/* Dies in the way that its argument names. */
#include "tests/programs/hazard.h"

static void *in_thread(void *where)
{
    return *(void *volatile *)where; /* in a thread */
}

static void in_handler(int number)
{
    abort(); /* in a handler */
    (void)number;
}

__attribute__((noinline)) static int recurse(volatile char *above)
{
    volatile char frame[60000];
    frame[0] = *above;
    return above == frame ? 0 : recurse(frame) + 1;
}

int main(int argc, char **argv)
{
    void (*volatile nowhere)(void) = (void (*)(void))0x4242;
    volatile int zero = argc - 2;
    switch (argv[1][0]) {
    case 'w':
        nowhere(); /* the wild call */
        break;
    case 'd':
        return 100 / zero; /* the division */
    case 't':
        pthread_join(start_thread(in_thread, NULL), NULL);
        break;
    case 'h':
        signal(SIGUSR1, in_handler);
        raise(SIGUSR1); /* the signal */
        break;
    case 'b':
        mask_signal(SIG_BLOCK, SIGILL);
        __asm__ volatile(".short 0x0001"); /* the breakpoint */
        break;
    default:
        return recurse(argv[0]);
    }
    return 0;
}
