/*
 * The tracing is done by a worker process. If the command that the user started is killed, even
 * with SIGKILL, the worker is told, and lets the program go unharmed. The command itself only waits
 * for the worker, passes signals on to it, and stops when it stops.
 */
#include <errno.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/io.h"
#include "cli/cli.h"
#include "output/describe.h"
#include "tracer/ptrace/interrupts.h"

#define WORKER_NAME "trace-worker"

/* Takes a blocked signal's default action. */
static void act_on(int signal)
{
    sigset_t one;
    sigemptyset(&one);
    sigaddset(&one, signal);
    sigaction(signal, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    raise(signal);
    sigprocmask(SIG_UNBLOCK, &one, NULL);
    sigprocmask(SIG_BLOCK, &one, NULL);
}

__attribute__((noreturn)) static void end_like_worker(int status)
{
    if (WIFEXITED(status))
        _exit(WEXITSTATUS(status));
    for (size_t i = 0; i < COUNT(interrupts_requests); i++)
        if (interrupts_requests[i] == WTERMSIG(status)) /* before it had begun to trace */
            act_on(WTERMSIG(status));
    struct buffer text = {0};
    buffer_puts(&text, "the worker that traced the process was killed by ");
    describe_signal(&text, WTERMSIG(status));
    buffer_puts(&text, "; the process may not have survived that");
    cli_notice(buffer_string(&text));
    _exit(STATUS_FAILED);
}

/* As process 1 of a container, the command has other children too. */
static void collect_children(pid_t worker, bool shares_stops)
{
    int status;
    for (pid_t child; (child = waitpid(-1, &status, WNOHANG | WUNTRACED)) > 0;) {
        if (child == worker && !WIFSTOPPED(status))
            end_like_worker(status);
        if (child == worker && shares_stops && WSTOPSIG(status) != SIGSTOP)
            act_on(WSTOPSIG(status));
    }
}

static void pass_for_attach(pid_t worker, const siginfo_t *info, bool shares_terminal)
{
    if (!(shares_terminal && info->si_code == SI_KERNEL) && info->si_signo != SIGTSTP)
        kill(worker, info->si_signo);
}

/* The terminal signals the whole job, except that its hangup goes to a session's leader alone. */
static void pass_for_launch(pid_t worker, const siginfo_t *info)
{
    static const int dropped[] = {SIGTSTP, SIGTTIN, SIGTTOU, SIGPIPE, SIGXFSZ, SIGWINCH};
    int signal = info->si_signo;
    for (size_t i = 0; i < COUNT(dropped); i++)
        if (signal == dropped[i])
            return;
    if (signal == SIGCONT || signal == SIGIO || signal == CLI_ROTATION_SIGNAL)
        kill(worker, signal);
    else if (info->si_code != SI_KERNEL || (signal == SIGHUP && getsid(0) == getpid()))
        sigqueue(worker, INTERRUPTS_RELAY_SIGNAL, (union sigval){.sival_int = signal});
}

__attribute__((noreturn)) static void wait_for_worker(pid_t worker, const sigset_t *signals,
                                                      const struct options *options)
{
    interrupts_ignore_reserved();
    for (siginfo_t info;;) {
        if (sigwaitinfo(signals, &info) < 0)
            continue;
        if (info.si_signo == SIGCHLD)
            collect_children(worker, !options->pid);
        else if (options->pid)
            pass_for_attach(worker, &info, options->has_console);
        else
            pass_for_launch(worker, &info);
    }
}

/* So that it is out of reach of a signal for all that is called t390. main has copied argv. */
static void change_name(void)
{
    struct buffer line = {0};
    prctl(PR_SET_NAME, WORKER_NAME);
    if (io_read_file(&line, "/proc/self/cmdline") && line.size > sizeof WORKER_NAME &&
        strcmp(line.data, program_invocation_name) == 0)
        strncpy(program_invocation_name, WORKER_NAME, line.size);
    buffer_free(&line);
}

static void choose_signals(const struct options *options, sigset_t *signals)
{
    sigfillset(signals);
    if (!options->pid)
        return;
    sigemptyset(signals);
    for (size_t i = 0; i < COUNT(interrupts_requests); i++)
        sigaddset(signals, interrupts_requests[i]);
    sigaddset(signals, SIGCHLD);
    sigaddset(signals, SIGTSTP);
    sigaddset(signals, CLI_ROTATION_SIGNAL);
}

bool live_begin(const struct options *options, struct error *error)
{
    if (!options->pid && options->has_console) /* a debugger's program ends with it */
        return true;
    sigset_t signals;
    sigset_t inherited;
    choose_signals(options, &signals);
    sighandler_t sigchld = signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &signals, &inherited);

    pid_t parent = getpid();
    pid_t worker = fork();
    if (worker < 0)
        return fail(error, "cannot start a process: %s", strerror(errno));
    if (worker > 0)
        wait_for_worker(worker, &signals, options);
    change_name();
    if (options->pid) {
        /* Its signals stay blocked until it is ready. A SIGKILL for the whole job is to miss it. */
        signal(SIGTTOU, SIG_IGN);
        if (!options->has_console) /* which must read the terminal */
            setpgid(0, 0);
    } else {
        signal(SIGCHLD, sigchld);
        interrupts_become_worker(&inherited, options->tracer.engine == ENGINE_STEP);
    }
    prctl(PR_SET_PDEATHSIG, options->pid ? SIGTERM : INTERRUPTS_RELAY_SIGNAL);
    return getppid() == parent || fail(error, "t390 was killed before it could begin");
}
