/*
 * Comes back to `shown` in many ways, each time after it has seen that page lose the right to be
 * executed; so it ends only under t390. It prints how often. `fenced crash` and `fenced wait` end
 * behind an exec guard instead.
 */
#include <dlfcn.h>
#include <setjmp.h>
#include <stdio.h>

#include "tests/programs/hazard.h"

/* On a page of its own. `edge` begins on the page before, and its first instruction straddles. */
void shown(void), edge(void);
extern const char doubling[];
__asm__(".text\n.balign 4096\n.skip 4094\n"
        "edge: brcl 0,.\n"
        ".type shown,@function\n"
        "shown: nopr\n br %r14\n"
        ".size shown,.-shown\n"
        "doubling: ar %r2,%r2\n"
        ".balign 4096");

static int maps;
static _Atomic int calls, stopping;
static jmp_buf back;

static char permission(int file)
{
    static _Thread_local char text[1 << 14];
    size_t size = 0;
    for (ssize_t got; (got = pread(file, text + size, sizeof text - 1 - size, (off_t)size)) > 0;)
        size += (size_t)got;
    text[size] = '\0';
    for (char *line = text; *line; line = strchr(line, '\n') + 1) {
        unsigned long start = strtoul(line, &line, 16);
        unsigned long end = strtoul(line + 1, &line, 16);
        if ((unsigned long)shown >= start && (unsigned long)shown < end)
            return line[3];
    }
    return '?';
}

static void await_fence(void)
{
    while (permission(maps) != '-')
        continue;
}

static void call(void)
{
    calls++;
    shown();
}

static int compare(const void *a, const void *b)
{
    await_fence();
    call();
    return *(const int *)a - *(const int *)b;
}

static void on_signal(int number, siginfo_t *info, void *context)
{
    (void)info, (void)context;
    call();
    if (number == SIGSEGV)
        longjmp(back, 1);
}

static void *work(void *argument)
{
    for (int i = 0; i < 5; i++) {
        await_fence();
        call();
    }
    return argument;
}

static void *spin(void *argument)
{
    while (!stopping)
        continue;
    return argument;
}

static void *poll_in_kernel(void *argument)
{
    while (!stopping)
        sched_yield();
    return argument;
}

static void by_branches(void)
{
    qsort((int[]){2, 1}, 2, sizeof(int), compare);
    await_fence();
    calls++;
    edge();
    await_fence();
    register long value __asm__("r2") = 21;
    __asm__ volatile("ex 0,0(%1)" : "+d"(value) : "a"(doubling) : "cc");
    CHECK(value == 42);
}

static void by_signals(void)
{
    handle(SIGUSR1, on_signal, 0);
    handle(SIGSEGV, on_signal, 0);
    await_fence();
    raise(SIGUSR1);
    await_fence();
    if (!setjmp(back))
        *(volatile char *)shown = 0;
    CHECK(is_blocked(SIGSEGV));
    mask_signal(SIG_UNBLOCK, SIGSEGV);

    await_fence();
    mask_signal(SIG_BLOCK, SIGSEGV);
    call();
    CHECK(is_blocked(SIGSEGV) && signal(SIGSEGV, SIG_DFL) != SIG_DFL);
    mask_signal(SIG_UNBLOCK, SIGSEGV);

    /* The kernel starts this sleep again from the vDSO. */
    signal(SIGALRM, SIG_IGN);
    await_fence();
    set_timer(20000, 0);
    CHECK(usleep(60000) == 0);
}

static void by_calls(void)
{
    await_fence();
    int file = open("/proc/self/maps", O_RDONLY);
    CHECK(permission(file) == 'x' && close(file) == 0);
    await_fence();
    pid_t child = fork();
    if (!child) {
        shown();
        _exit(0);
    }
    CHECK(status_of(child) == 0);
    await_fence();
    CHECK(dlopen("libm.so.6", RTLD_NOW));
    await_fence();
    CHECK(mprotect((char *)shown - 4, 4096, PROT_READ | PROT_WRITE | PROT_EXEC) == 0);
    await_fence();
    call();
    *(volatile char *)doubling = 0;
}

static void by_threads(void)
{
    pthread_t others[] = {start_thread(spin, NULL), start_thread(poll_in_kernel, NULL),
                          start_thread(poll_in_kernel, NULL)};
    pthread_t workers[] = {start_thread(work, NULL), start_thread(work, NULL)};
    pthread_join(workers[0], NULL);
    pthread_join(workers[1], NULL);
    stopping = 1;
    for (int i = 0; i < 3; i++)
        pthread_join(others[i], NULL);
}

int main(int argc, char **argv)
{
    int file = open("/proc/self/maps", O_RDONLY);
    maps = dup(file); /* t390 does not follow that */
    close(file);
    if (argc > 1 && argv[1][0] == 'c') {
        await_fence();
        return !strchr(argv[argc], 'x'); /* the crash */
    }
    if (argc > 1) {
        CHECK(SAY("ready"));
        await_fence();
        CHECK(SAY("fenced"));
        while (permission(maps) != 'x')
            continue;
        shown();
        PASS();
    }
    by_branches();
    by_signals();
    by_threads();
    by_calls();
    printf("%d\n", calls);
    return 0;
}
