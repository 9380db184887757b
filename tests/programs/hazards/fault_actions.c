/*
 * A hidden fault in the tracer's code would reset the action of its signal, and unblock it. The log
 * gets every alignment here, with access registers and with returns from mark. Marks: 16.
 */
#include "tests/programs/hazard.h"

static const int faults[] = {SIGILL, SIGSEGV, SIGBUS, SIGFPE};

static void work(void)
{
    for (int i = 0; i < 8; i++) {
        unsigned saved;
        for (int j = 0; j < i; j++) /* a condition code takes one byte of log */
            __asm__ volatile("cr %%r0,%%r0" : : : "cc");
        __asm__ volatile("ear %0,%%a5\nsar %%a5,%1\nsar %%a5,%0" : "=&d"(saved) : "d"(i));
        mark();
    }
}

static void never(int number, siginfo_t *info, void *context)
{
    CHECK(!number && !info && !context);
}

int main(void)
{
    struct sigaction now;
    unsigned psw[2];
    for (int i = 0; i < 4; i++)
        signal(faults[i], SIG_IGN);
    work();
    for (int i = 0; i < 4; i++) {
        CHECK(sigaction(faults[i], NULL, &now) == 0 && now.sa_handler == SIG_IGN);
        handle(faults[i], never, 0);
        mask_signal(SIG_BLOCK, faults[i]);
    }
    work();
    for (int i = 0; i < 4; i++)
        CHECK(sigaction(faults[i], NULL, &now) == 0 && now.sa_sigaction == never &&
              is_blocked(faults[i]));
    __asm__ volatile("epsw %0,%1" : "=d"(psw[0]), "=a"(psw[1]));
    CHECK(!(psw[0] & 0x40000000)); /* the PER bit, by which the machine single-steps */
    PASS();
}
