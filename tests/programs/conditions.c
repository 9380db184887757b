/*
 * conditions N: calls `probe` N times with known arguments, under a fast timer. `across` is reached
 * with a condition code that is still needed. It prints how often that was 1.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>

long total;
short level;

static void on_tick(int signal)
{
    (void)signal;
}

__attribute__((weak)) int probe(int index, long scaled, unsigned char low, unsigned long wide)
{
    int is_odd;
    __asm__ volatile("tmll %1,1\n"
                     ".globl across\n"
                     "across: lhi %0,0\n"
                     "jz 1f\n"
                     "lhi %0,1\n"
                     "1:"
                     : "=&d"(is_odd)
                     : "d"(index), "d"(scaled), "d"(low), "d"(wide)
                     : "cc");
    return is_odd; /* probed */
}

int main(int argc, char **argv)
{
    long odd = 0;
    signal(SIGALRM, on_tick);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 20000}, {0, 20000}}, NULL);
    for (int i = 0, count = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 0; i < count; i++) {
        total += i;
        level = (short)i;
        odd += probe(i - 1000, 3L * i, (unsigned char)i, -(unsigned long)i);
    }
    printf("%ld\n", odd);
    return 0;
}
