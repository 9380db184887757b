#include "tracer/interrupts.h"

#include <errno.h>
#include <signal.h>
#include <sys/time.h>
#include <unistd.h>

#include "tracer/tracer.h"

enum { TICK_MICROSECONDS = 20000 };

const int tracer_requests[TRACER_REQUEST_COUNT] = {SIGHUP,  SIGINT,  SIGQUIT,
                                                   SIGTERM, SIGUSR1, SIGUSR2};

static volatile sig_atomic_t program, is_ticking, has_ticked, is_called, is_ending, stop_signal;
static volatile sig_atomic_t has_console, is_broken;

void interrupts_set_ticking(bool on)
{
    on |= is_ending || is_called || is_broken;
    if (on == is_ticking)
        return;
    struct timeval period = {.tv_usec = on ? TICK_MICROSECONDS : 0};
    is_ticking = on;
    setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL);
}

static void on_tick(int signal)
{
    has_ticked = signal;
}

static void on_call(int signal)
{
    int cause = errno;
    is_called = signal;
    interrupts_set_ticking(true); /* in case waitpid is just about to block */
    errno = cause;
}

static void on_stop(int signal)
{
    stop_signal = signal;
}

/* The terminal signals the whole job, so only what was sent to t390 alone is passed on. */
static void on_request(int signal, siginfo_t *info, void *context)
{
    (void)context;
    int cause = errno;
    bool is_hangup_of_leader = signal == SIGHUP && getsid(0) == getpid();
    if (!program || (has_console && signal == SIGINT)) {
        *(has_console && signal == SIGINT ? &is_broken : &is_ending) = true;
        interrupts_set_ticking(true); /* in case waitpid is just about to block */
    } else if (info->si_code == SI_KERNEL ? is_hangup_of_leader : info->si_pid != program) {
        kill(program, signal);
    }
    errno = cause;
}

void interrupts_begin(int32_t child, bool is_attended)
{
    sigset_t none;
    has_console = is_attended;
    program = child;
    for (size_t i = 0; i < COUNT(tracer_requests); i++) {
        struct sigaction old;
        sigaction(tracer_requests[i], NULL, &old);
        /*
         * Under nohup a hangup is not meant. A shell ignores SIGINT for any job in the background.
         */
        if (tracer_requests[i] != SIGHUP || old.sa_handler != SIG_IGN)
            sigaction(tracer_requests[i],
                      &(struct sigaction){.sa_sigaction = on_request, .sa_flags = SA_SIGINFO},
                      NULL);
    }
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_tick}, NULL);
    sigaction(SIGIO, &(struct sigaction){.sa_handler = on_call}, NULL);
    is_called = true; /* for one that came earlier */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    /* A stopped tracer would stop an attached process too. */
    signal(SIGTTOU, SIG_IGN);
    sigaction(SIGTSTP, &(struct sigaction){.sa_handler = child ? on_stop : SIG_IGN}, NULL);
    sigaction(SIGTTIN, &(struct sigaction){.sa_handler = child ? on_stop : SIG_IGN}, NULL);
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

void interrupts_end(void)
{
    program = 0;
    signal(SIGIO, SIG_IGN);
    is_called = false;
    interrupts_set_ticking(false);
}

bool tracer_is_ending(void)
{
    return is_ending;
}

bool interrupts_take_tick(void)
{
    bool ticked = has_ticked;
    has_ticked = false;
    return ticked;
}

bool interrupts_take_call(void)
{
    bool called = is_called;
    is_called = false;
    return called;
}

bool interrupts_take_break(void)
{
    bool broken = is_broken;
    is_broken = false;
    return broken;
}

bool interrupts_want_end(bool child_lives)
{
    if (!child_lives)
        program = 0;
    return is_ending;
}

void interrupts_share_stop(void)
{
    int signal = stop_signal;
    struct sigaction handler;
    if (!signal)
        return;
    stop_signal = 0;
    sigaction(signal, &(struct sigaction){.sa_handler = SIG_DFL}, &handler);
    raise(signal);
    sigaction(signal, &handler, NULL);
}
