/* Values that travel far unchanged. Each is made on a marked line, and ends as an argument. */
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __clang__
#define APART __attribute__((noinline))
#else
#define APART __attribute__((noipa))
#endif

volatile long seed = 7;
volatile long sink;
long initial = 0x1122334455667788;
long untouched[4096];

struct record {
    long before[5];
    struct {
        short low, high;
    } pair[3];
    unsigned flag : 3;
} records[2];

APART static void arrive(long value)
{
    sink = value;
}

static void through_vectors(void)
{
    char from[16], to[16];
    long value = seed * 3; /* vectors */
    memcpy(from + 8, &value, 8);
    __asm__ volatile(".machine push\n.machine z13\nvl %%v1,%1\nvpdi %%v2,%%v1,%%v1,4\n"
                     "vlr %%v3,%%v2\nvst %%v3,%0\n.machine pop"
                     : "=Q"(to)
                     : "Q"(from)
                     : "f1", "f2", "f3");
    memcpy(&value, to, 8);
    arrive(value);
}

/* It leaves the very value in r5 that the kernel will put back. */
static void on_signal(int number)
{
    __asm__ volatile("lghi %%r5,35" : : "r"(number) : "r5");
}

static void through_signal(int flags)
{
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal, .sa_flags = flags}, NULL);
    long pid = getpid();
    register long value __asm__("r5") = seed * 5; /* signal */
    register long r2 __asm__("r2") = pid;
    register long r3 __asm__("r3") = SIGUSR1;
    __asm__ volatile("svc %3" : "+r"(value), "+r"(r2) : "r"(r3), "i"(SYS_kill) : "memory");
    arrive(value);
}

static void through_fork(void)
{
    register long value __asm__("r5") = seed * 11; /* fork */
    register long r2 __asm__("r2");
    __asm__ volatile("svc %2" : "+r"(value), "=r"(r2) : "i"(SYS_fork) : "memory");
    if (!r2) {
        arrive(value);
        _exit(0);
    }
    wait(NULL);
}

static void *in_thread(void *value)
{
    arrive((long)value);
    return NULL;
}

static void through_thread(void)
{
    pthread_t thread;
    long value = seed * 13;                                  /* thread */
    pthread_create(&thread, NULL, in_thread, (void *)value); // NOLINT(performance-no-int-to-ptr)
    pthread_join(thread, NULL);
}

APART static void through_structure(void)
{
    records[0].pair[2].high = (short)(seed * 17); /* structure */
    records[0].flag = (unsigned)seed & 7;         /* bit-field */
    __asm__ volatile("" : : : "memory");
    records[1] = records[0]; /* assignment */
    __asm__ volatile("" : : : "memory");
    arrive(records[1].pair[2].high);
}

APART static void saves(void)
{
    __asm__ volatile("lghi %%r9,0" : : : "r9", "r10");
}

/* Sets r9 to `value`, which it has already, without saving it. */
void sets_r9(long value);
__asm__(".text\n.type sets_r9,@function\nsets_r9: lgr %r9,%r2\nbr %r14\n.size sets_r9,.-sets_r9\n");

APART static void through_calls(long calls, long spins, long clobber_at)
{
    register long value __asm__("r9") = seed * 19; /* calls */
    __asm__ volatile("" : "+r"(value));
    for (long i = 0; i < calls; i++) {
        saves();
        if (i == clobber_at)
            sets_r9(i); /* clobber */
    }
    for (long i = 0; i < spins; i++)
        __asm__ volatile("");
    __asm__ volatile("" : "+r"(value));
    arrive(value);
}

/* CALLS SPINS CLOBBER_AT does only that. */
int main(int argc, char **argv)
{
    if (argc == 4) {
        through_calls(strtol(argv[1], NULL, 0), strtol(argv[2], NULL, 0), strtol(argv[3], NULL, 0));
        return 0;
    }
    through_vectors();
    through_signal(0);
    through_signal(SA_SIGINFO);
    through_fork();
    through_thread();
    through_structure();
    arrive(initial);
    arrive(untouched[2000]);
    arrive(getppid()); /* result */
    arrive(argv[0][0]);
    through_calls(300000, 3000000, -1);
    through_calls(300000, 0, 100000);
    return 0;
}
