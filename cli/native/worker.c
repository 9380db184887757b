/*
 * An attach is done by a worker process. If the command that the user started is killed, even with
 * SIGKILL, the worker is told, and lets the process go unharmed.
 */
#include <errno.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/cli.h"

__attribute__((noreturn)) static void wait_for_worker(pid_t worker, const sigset_t *signals,
                                                      bool shares_terminal)
{
    int status = 0;
    while (waitpid(worker, &status, WNOHANG) == 0) {
        siginfo_t info;
        int signal = sigwaitinfo(signals, &info);
        if (signal > 0 && !(shares_terminal && info.si_code == SI_KERNEL) && signal != SIGCHLD &&
            signal != SIGTSTP)
            kill(worker, signal);
    }
    if (WIFSIGNALED(status))
        cli_notice("the worker that traced the process was killed; the process may not have "
                   "survived that");
    _exit(WIFEXITED(status) ? WEXITSTATUS(status) : STATUS_FAILED);
}

bool live_begin(const struct options *options, struct error *error)
{
    if (!options->pid)
        return true;
    /* They stay blocked in the worker until it is ready for them. */
    sigset_t signals;
    sigemptyset(&signals);
    for (size_t i = 0; i < COUNT(tracer_requests); i++)
        sigaddset(&signals, tracer_requests[i]);
    sigaddset(&signals, SIGCHLD);
    sigaddset(&signals, SIGTSTP);
    sigaddset(&signals, CLI_ROTATION_SIGNAL);
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &signals, NULL);

    pid_t parent = getpid();
    pid_t worker = fork();
    if (worker < 0)
        return fail(error, "cannot start a process: %s", strerror(errno));
    if (worker > 0)
        wait_for_worker(worker, &signals, options->has_console);
    /* Out of reach of a SIGKILL for the whole job, or for all that is called t390. */
    signal(SIGTTOU, SIG_IGN);
    if (!options->has_console) /* which must read the terminal */
        setpgid(0, 0);
    prctl(PR_SET_NAME, "trace-worker");
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    return getppid() == parent || fail(error, "t390 was killed before it could attach");
}
