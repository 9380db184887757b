/*
 * For programs that check their own behaviour. Each prints "ok" and exits with 0, traced or not.
 * They avoid stdio, which takes seconds to step through.
 */
#ifndef T390_TESTS_PROGRAMS_HAZARD_H
#define T390_TESTS_PROGRAMS_HAZARD_H

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <ucontext.h>
#include <unistd.h>

#define QUOTE(text) #text
#define TEXT(macro) QUOTE(macro)
#define SAY(text) (write(STDOUT_FILENO, text "\n", sizeof(text)) == sizeof(text))
#define CHECK(condition)                                                                           \
    ((condition) ? (void)0 : _exit(1 + SAY("line " TEXT(__LINE__) ": " #condition)))
#define PASS() _exit(!SAY("ok"))

/* A test counts the calls of this in the trace. No other code shares its page. */
__attribute__((noinline, unused, aligned(4096), section("marking"))) static void mark(void)
{
    __asm__ volatile("");
}
__asm__(".pushsection marking,\"ax\"\n.subsection 1\n.balign 4096\n.popsection");

static inline void handle(int number, void (*handler)(int, siginfo_t *, void *), int flags)
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};
    CHECK(sigaction(number, &action, NULL) == 0);
}

static inline void mask_signal(int how, int number)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    CHECK(pthread_sigmask(how, &set, NULL) == 0);
}

static inline int is_blocked(int number)
{
    sigset_t set;
    pthread_sigmask(SIG_BLOCK, NULL, &set);
    return sigismember(&set, number);
}

static inline void set_timer(int microseconds, int repeats)
{
    struct timeval period = {.tv_usec = microseconds};
    CHECK(setitimer(ITIMER_REAL,
                    &(struct itimerval){repeats ? period : (struct timeval){0}, period},
                    NULL) == 0);
}

static inline pthread_t start_thread(void *(*body)(void *), void *argument)
{
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, body, argument) == 0);
    return thread;
}

static inline int status_of(pid_t child)
{
    int status;
    CHECK(waitpid(child, &status, WUNTRACED) == child);
    return status;
}

/* Waits until the task whose stat file this is has the state. */
static inline void await_state(int stat_file, char state)
{
    char text[64] = "";
    while (pread(stat_file, text, sizeof text - 1, 0) > 0 && strrchr(text, ')')[2] != state)
        usleep(20000);
}

static inline void *map_page(int protection)
{
    void *page = mmap(NULL, 4096, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(page != MAP_FAILED);
    return page;
}

#endif
