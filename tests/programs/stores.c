/*
 * stores N: N passes of a loop that stores into globals in several ways, under a fast timer. Now
 * and then it passes their addresses to a system call that stores nothing. Pass i, from 0, does
 * this:
 *
 *     total += i;  level = i;  passes++;  cells[i % 16] = 3 * i;  flag = 7 or 9, by turns
 *
 * Each 50,000th also stores across the start of `guarded`. With a second argument, a second thread
 * makes those calls all the time, from the middle of the loop on.
 */
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

volatile long total;
volatile short level;
volatile int cells[16];
volatile char flag;
int passes;

__asm__(".data\n.balign 8\nbefore: .long 0\n"
        ".type guarded,@object\n.size guarded,8\nguarded: .quad 0\n.text");
extern char before[];

static void on_tick(int signal)
{
    (void)signal;
}

static void call(void)
{
    syscall(SYS_ioctl, -1, 0, &total);
    syscall(SYS_ioctl, -1, 0, cells);
}

static void *keep_calling(void *unused)
{
    for (;; usleep(1000))
        call();
    return unused;
}

int main(int argc, char **argv)
{
    pthread_t thread;
    signal(SIGALRM, on_tick);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 20000}, {0, 20000}}, NULL);
    for (int i = 0, count = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 0; i < count; i++) {
        total += i;
        level = (short)i;
        __asm__ volatile("asi %0,1" : "+Q"(passes) : : "cc");
        cells[i % 16] = 3 * i;
        if (i % 2)
            __asm__ volatile("mvi %0,9" : "=Q"(flag));
        else
            __asm__ volatile("mvi %0,7" : "=Q"(flag));
        char *place = before + (i % 50000 == 49999 ? 2 : 4);
        __asm__ volatile("st %0,0(%1)" : : "d"(i), "a"(place) : "memory");
        if (i % 10000 == 9999)
            call();
        if (argc > 2 && i == count / 2)
            pthread_create(&thread, NULL, keep_calling, NULL);
    }
    printf("%d\n", passes);
    return 0;
}
