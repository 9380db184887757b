/* Dies in the way that its argument names, which the crash report is to explain. */
#include <setjmp.h>
#include <stdio.h>

#include "tests/programs/hazard.h"

#define APART __attribute__((noinline))
#define WITHIN static inline __attribute__((always_inline))

static _Alignas(16) char aligned[32];
static int *volatile nowhere = (int *)0x5008;
static volatile int progress, limit = -1;
static sigjmp_buf recovery;

WITHIN void innermost(int *target)
{
    *target = 1; /* the inlined store */
}

WITHIN void middle(int *target)
{
    innermost(target); /* the call of innermost */
    progress = 2;
}

APART static void outermost(void)
{
    progress = 1;
    middle(nowhere); /* the call of middle */
}

APART static int ping(int depth);

APART static int pong(int depth)
{
    int result = ping(depth + 1);
    progress = result;
    return result;
}

APART static int ping(int depth)
{
    if (depth == limit)
        return *nowhere;
    int result = pong(depth + 1);
    progress = result;
    return result;
}

/* The parity of the bits of a count never falls into a round. */
APART static int wander(unsigned depth)
{
    if (depth == (unsigned)limit)
        return *nowhere;
    if (__builtin_parity(depth))
        return wander(depth + 1) * progress;
    return wander(depth + 1) - progress;
}

static void fault_again(int number)
{
    nowhere[0x1000] = number; /* the second fault */
}

static void raise_again(int number)
{
    signal(number, SIG_DFL);
    raise(number);
}

static void recover(int number)
{
    siglongjmp(recovery, number);
}

APART static void *spin(void *unused)
{
    __atomic_fetch_add(&progress, 1, __ATOMIC_SEQ_CST);
    while (limit)
        continue;
    return unused;
}

APART static void *doze(void *unused)
{
    __atomic_fetch_add(&progress, 1, __ATOMIC_SEQ_CST);
    while (limit)
        pause();
    return unused;
}

/* A child sends the signal, or with none the user does. */
APART static void hang(int number)
{
    pthread_t first = start_thread(spin, NULL);
    start_thread(spin, NULL);
    start_thread(doze, NULL);
    while (progress < 3)
        usleep(1000);
    if (!number) {
        puts("hanging");
        fflush(stdout);
    } else if (!fork()) {
        kill(getppid(), number);
        _exit(0);
    }
    pthread_join(first, NULL);
    progress = 0;
}

static void refuse(const char *how)
{
    char *odd = aligned + 8;
    if (!strcmp(how, "cdsg"))
        __asm__ volatile("cdsg %%r0,%%r4,0(%0)" : : "a"(odd) : "r0", "r1", "cc", "memory");
    if (!strcmp(how, "execute"))
        __asm__ volatile("exrl 0,0f\n\tj 1f\n0:\tlpq %%r0,0(%0)\n1:" : : "a"(odd) : "r0", "r1");
    if (!strcmp(how, "pair"))
        __asm__ volatile(".insn rre,0xb9870000,%r1,%r4"); /* dlgr */
    if (!strcmp(how, "odd"))
        __asm__ volatile("larl %%r1,0f\n\tla %%r1,1(%%r1)\n\tbr %%r1\n0:\tnopr\n\tnopr" : : : "r1");
    if (!strcmp(how, "nnpa"))
        __asm__ volatile("lghi %%r0,0\n\tlghi %%r1,0\n\t.long 0xb93b0000" : : : "r0", "r1");
    if (!strcmp(how, "hfp"))
        __asm__ volatile("adr %%f0,%%f0" : : : "f0", "cc");
    if (!strcmp(how, "zeros"))
        __asm__ volatile(".short 0");
}

int main(int argc, char **argv)
{
    const char *how = argv[1];
    limit = argc > 2 ? atoi(argv[2]) : -1;
    refuse(how);
    if (!strcmp(how, "mutual"))
        progress = ping(0);
    if (!strcmp(how, "wander"))
        progress = wander(0);
    if (!strcmp(how, "hang"))
        hang(argc > 2 ? limit : 0);
    if (!strcmp(how, "again"))
        signal(SIGSEGV, fault_again);
    if (!strcmp(how, "raise"))
        signal(SIGSEGV, raise_again);
    if (!strcmp(how, "recovered")) {
        signal(SIGSEGV, recover);
        if (sigsetjmp(recovery, 1))
            abort();
    }
    outermost(); /* the call of outermost */
    return 0;
}
