/* Allocates and frees, fails to open a file, and has threads that call one function. */
#include "tests/programs/hazard.h"

void *volatile kept[4];
long total;
char greeting[] = "hello";
char odd[16];

__attribute__((noinline)) long work(long amount)
{
    return __atomic_add_fetch(&total, amount, __ATOMIC_RELAXED);
}

static void *worker(void *unused)
{
    for (int i = 0; i < 40; i++)
        work(1);
    return unused;
}

__attribute__((noinline)) void discard(void *block)
{
    free(block); /* the freeing */
    mark();
}

__attribute__((noinline)) void clobber(void)
{
    __asm__ volatile("lgr %%r0,%%r11\nlghi %%r11,0xbad\nlgr %%r11,%%r0\nst %%r0,1(%0)"
                     :
                     : "a"(odd)
                     : "r0", "memory");
}

int main(int argc, char **argv)
{
    pthread_t threads[3];
    (void)argv;
    for (size_t i = 0; i < 4; i++)
        if (!(kept[i] = malloc(1000 << 2 * i))) /* the allocating */
            _exit(10 + (int)i);
    discard(kept[2]);
    CHECK(open("/dev/null", O_RDONLY) >= 0 && open("/no/such", O_RDONLY) < 0);
    clobber();
    signal(SIGUSR1, SIG_IGN);
    raise(SIGUSR1);
    for (size_t i = 0; argc > 1 && i < 3; i++)
        threads[i] = start_thread(worker, NULL);
    for (size_t i = 0; argc > 1 && i < 3; i++)
        pthread_join(threads[i], NULL);
    for (long i = 1; i <= 10; i++)
        work(i);
    _exit((int)(total % 100));
}
