/* Handlers within handlers, on another stack, with the sender's own siginfo. Marks: 4. */
#include "tests/programs/hazard.h"

static char other_stack[32768];
static volatile int order;

static void inner(int number, siginfo_t *info, void *context)
{
    CHECK(number == SIGRTMIN && info->si_code == SI_QUEUE && info->si_pid == getpid());
    CHECK((char *)context > other_stack && (char *)context < other_stack + sizeof other_stack);
    order = order * 10 + info->si_value.sival_int;
    mark();
}

static void outer(int number, siginfo_t *info, void *context)
{
    CHECK(number == SIGUSR1 && info->si_code == SI_TKILL && context);
    sigqueue(getpid(), SIGRTMIN, (union sigval){.sival_int = 1});
    order = order * 10 + 2;
    mark();
}

int main(void)
{
    sigaltstack(&(stack_t){.ss_sp = other_stack, .ss_size = sizeof other_stack}, NULL);
    handle(SIGUSR1, outer, SA_ONSTACK);
    handle(SIGRTMIN, inner, SA_ONSTACK);
    raise(SIGUSR1);
    mask_signal(SIG_BLOCK, SIGRTMIN);
    sigqueue(getpid(), SIGRTMIN, (union sigval){.sival_int = 3});
    sigqueue(getpid(), SIGRTMIN, (union sigval){.sival_int = 4});
    mask_signal(SIG_UNBLOCK, SIGRTMIN);
    CHECK(order == 1234);
    PASS();
}
