/* Calls in several ways, for steps. With an argument, it then fails, waits or starts threads. */
#include <pthread.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static jmp_buf home;
static pthread_barrier_t barrier;
long total;
__thread long own;

static int factorial(int n)
{
    if (n < 2)
        return 1;
    int below = factorial(n - 1); /* the recursion */
    return n * below;
}

static int compare(const void *left, const void *right)
{
    return *(const int *)left - *(const int *)right; /* the callback */
}

static void escape(void)
{
    longjmp(home, 1);
}

static void *work(void *number)
{
    own = (long)number;
    pthread_barrier_wait(&barrier);
    for (;;)
        pause();
    return NULL;
}

static void gathered(void)
{
}

static void gather(void)
{
    pthread_t threads[2];
    pthread_barrier_init(&barrier, NULL, 3);
    pthread_create(&threads[0], NULL, work, (void *)20);
    pthread_create(&threads[1], NULL, work, (void *)30);
    pthread_barrier_wait(&barrier);
    gathered();
}

static void spoil(int *pointer)
{
    *pointer = 1; /* the fault */
}

static void await(void)
{
    char byte;
    puts("ready");
    fflush(stdout);
    if (read(0, &byte, 1) == 1)
        printf("got %c\n", byte);
}

int main(int argc, char **argv)
{
    int pair[2] = {2, 1}; /* the first line */
    total = factorial(4);
    qsort(pair, 2, sizeof pair[0], compare);
    if (!setjmp(home))
        escape();     /* the jump */
    total += pair[0]; /* the landing */
    if (argc > 1 && argv[1][0] == 'f')
        spoil((int *)8);
    if (argc > 1 && argv[1][0] == 'w')
        await();
    if (argc > 1 && argv[1][0] == 't')
        gather();
    return (int)total - 25;
}
