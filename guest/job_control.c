#include "guest/job_control.h"

#include <errno.h>
#include <signal.h>
#include <sys/time.h>

#include "guest/guest.h"

enum { TICK_MICROSECONDS = 100000 };

/* A signal handler has no other way to its state. */
static struct {
    int group;
    struct terminal *terminal;
    struct sigaction old_action;
} machine;

static bool is_pending(int signal)
{
    sigset_t pending;
    return sigpending(&pending) == 0 && sigismember(&pending, signal) == 1;
}

bool guest_is_hurried(void)
{
    /* A blocked signal is queued even if it is ignored, as under nohup. */
    struct sigaction hangup;
    sigaction(SIGHUP, NULL, &hangup);
    return is_pending(SIGTERM) || (is_pending(SIGHUP) && hangup.sa_handler != SIG_IGN);
}

void job_control_suspend(void)
{
    sigset_t stop;
    sigemptyset(&stop);
    sigaddset(&stop, SIGTSTP);
    kill(-machine.group, SIGSTOP);
    terminal_restore(machine.terminal);
    machine.terminal->is_away = true;
    raise(SIGTSTP);
    sigprocmask(SIG_UNBLOCK, &stop, NULL);
    sigprocmask(SIG_BLOCK, &stop, NULL);
    kill(-machine.group, SIGCONT);
}

static void on_tick(int signal)
{
    int cause = errno;
    (void)signal;
    if (is_pending(SIGTSTP))
        job_control_suspend();
    errno = cause;
}

void job_control_begin(int group, struct terminal *terminal)
{
    machine.group = group;
    machine.terminal = terminal;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_tick}, &machine.old_action);
}

void job_control_end(void)
{
    sigaction(SIGALRM, &machine.old_action, NULL);
}

void job_control_set_ticking(bool on)
{
    struct timeval period = {.tv_usec = on ? TICK_MICROSECONDS : 0};
    setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL);
}
