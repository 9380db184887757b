/* Control that leaves a function without returning from it. */
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/wait.h>
#include <ucontext.h>

#include "tests/programs/mistakes/mistake.h"

static jmp_buf back;
static sigjmp_buf from_handler;
static ucontext_t contexts[2];

APART long descend(long depth, double scale) // NOLINT(misc-no-recursion)
{
    if (depth < 0)
        return 0;
    if (!depth)
        longjmp(back, 1);
    return (long)((double)descend(depth - 1, scale * 2) * scale) + depth;
}

/* Both sides switch at the same call, so each comes back to the address that the other left. */
APART long pass_to(int other, long kept, double also_kept)
{
    swapcontext(&contexts[!other], &contexts[other]);
    return kept + (long)also_kept;
}

static void coroutine(void)
{
    for (long i = 100;; i++)
        show(pass_to(0, i, 0.5 * (double)i));
}

static void handle(int number, siginfo_t *info, void *context)
{
    if (info->si_signo == SIGUSR2 && ((ucontext_t *)context)->uc_mcontext.gregs[15])
        siglongjmp(from_handler, number);
}

static void signals(void)
{
    stack_t stack = {malloc(1 << 16), 0, 1 << 16};
    struct sigaction action = {.sa_sigaction = handle, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigaltstack(&stack, NULL);
    sigaction(SIGUSR1, &action, NULL);
    sigaction(SIGUSR2, &action, NULL);
    for (int i = 0; i < 2; i++) {
        raise(SIGUSR1);
        if (!sigsetjmp(from_handler, 1))
            raise(SIGUSR2);
    }
}

static void *leave(void *block)
{
    free(block);
    pthread_exit(NULL);
}

static void threads_and_children(void)
{
    for (volatile int i = 0; i < 3; i++) {
        pthread_t thread;
        int status;
        pthread_create(&thread, NULL, leave, malloc(24));
        pthread_join(thread, NULL);
        pid_t child = i ? fork() : vfork(); // NOLINT(clang-analyzer-*)
        if (!child)
            _exit(3);
        waitpid(child, &status, 0);
        show(WEXITSTATUS(status));
    }
}

int main(void)
{
    static char stack[1 << 16];
    for (volatile int i = 0; i < 3; i++)
        if (!setjmp(back))
            descend(i + 1, 3);
    getcontext(&contexts[1]);
    contexts[1].uc_stack = (stack_t){stack, 0, sizeof stack};
    makecontext(&contexts[1], coroutine, 0);
    for (long i = 0; i < 4; i++)
        show(pass_to(1, i, (double)i));
    signals();
    threads_and_children();
    return 0;
}
