#include "tracer/ptrace/interrupts.h"

#include <errno.h>
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <ucontext.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/clock.h"

enum { TICK_MICROSECONDS = 20000, RELAY_MILLISECONDS = 500 };

const int interrupts_requests[INTERRUPTS_REQUEST_COUNT] = {SIGHUP,  SIGINT,  SIGQUIT,
                                                           SIGTERM, SIGUSR1, SIGUSR2};

static volatile sig_atomic_t program, is_ticking, has_ticked, is_called, is_ending, stop_signal;
static volatile sig_atomic_t has_console, is_broken, has_begun, is_seizing, is_orphan;

static struct {
    pid_t command; /* 0 if this is no worker for a launch */
    bool ends_with_command;
    bool ignored_relay, blocked_relay; /* as inherited */
    int64_t received[NSIG];            /* when each signal last came directly */
} worker;

void interrupts_set_ticking(bool on)
{
    on |= is_ending || is_called || is_broken;
    if (on == is_ticking)
        return;
    struct timeval period = {.tv_usec = on ? TICK_MICROSECONDS : 0};
    is_ticking = on;
    setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL);
}

/*
 * The kernel always restarts an interrupted PTRACE_SEIZE, by setting the PSW back to the SVC. So
 * the only way to give it up is to step over that.
 */
static void give_up_seizing(mcontext_t *state)
{
    enum { SVC = 0x0a };
    const uint8_t *next = (const uint8_t *)state->psw.addr; // NOLINT(performance-no-int-to-ptr)
    if (next[0] == SVC && state->gregs[2] == PTRACE_SEIZE) {
        state->psw.addr += 2;
        state->gregs[2] = (greg_t)-EINTR;
    }
}

int interrupts_seize(int32_t tid, uintptr_t options)
{
    interrupts_set_ticking(true);
    is_seizing = true;
    int cause = ptrace(PTRACE_SEIZE, tid, 0, options) == 0 ? 0 : errno;
    is_seizing = false;
    return cause;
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

static bool is_request(int signal)
{
    for (size_t i = 0; i < COUNT(interrupts_requests); i++)
        if (interrupts_requests[i] == signal)
            return true;
    return false;
}

static void raise_flag(volatile sig_atomic_t *flag)
{
    *flag = true;
    interrupts_set_ticking(true); /* in case waitpid is just about to block */
}

static void take_relayed(int signal)
{
    if (!has_begun)
        raise(signal);
    else if (!program && is_request(signal))
        raise_flag(&is_ending);
    else if (program && (!worker.received[signal] ||
                         clock_milliseconds() - worker.received[signal] > RELAY_MILLISECONDS))
        kill(program, signal);
}

static void take_death_of_command(void)
{
    if (!has_begun || worker.ends_with_command)
        raise(SIGKILL);
    is_orphan = true;
    raise_flag(&is_ending);
}

/* Without a worker, a signal from the terminal or from the program is taken for the group's. */
static void take_direct(int signal, const siginfo_t *info)
{
    bool is_hangup_of_leader = signal == SIGHUP && getsid(0) == getpid();
    if (has_console && signal == SIGINT)
        raise_flag(&is_broken);
    else if (!program && is_request(signal))
        raise_flag(&is_ending);
    else if (worker.command)
        worker.received[signal] = clock_milliseconds();
    else if (is_request(signal) &&
             (info->si_code == SI_KERNEL ? is_hangup_of_leader : info->si_pid != program))
        kill(program, signal);
}

static bool is_own_failure(int signal, const siginfo_t *info)
{
    bool is_fault = signal == SIGILL || signal == SIGTRAP || signal == SIGBUS || signal == SIGFPE ||
                    signal == SIGSEGV || signal == SIGSYS;
    return (is_fault && info->si_code > 0) || (signal == SIGABRT && info->si_pid == getpid());
}

static void on_signal(int signal, siginfo_t *info, void *context)
{
    int cause = errno;
    bool is_relay = worker.command && signal == INTERRUPTS_RELAY_SIGNAL;
    if (signal == SIGALRM && info->si_code == SI_KERNEL) {
        has_ticked = true;
        if (is_seizing)
            give_up_seizing(&((ucontext_t *)context)->uc_mcontext);
    } else if (is_own_failure(signal, info)) {
        sigaction(signal, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
        raise(signal);
    } else if (is_relay && getppid() != worker.command) {
        take_death_of_command();
    } else if (is_relay && info->si_code == SI_QUEUE && info->si_pid == worker.command) {
        take_relayed(info->si_value.sival_int);
    } else {
        take_direct(signal, info);
    }
    errno = cause;
}

static void catch_signal(int signal, struct sigaction *old)
{
    struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO};
    sigfillset(&action.sa_mask);
    sigaction(signal, &action, old);
}

static void set_blocked(int signal, bool is_blocked)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, signal);
    sigprocmask(is_blocked ? SIG_BLOCK : SIG_UNBLOCK, &set, NULL);
}

void interrupts_become_worker(const sigset_t *mask, bool ends_with_command)
{
    struct sigaction old;
    worker.command = getppid();
    worker.ends_with_command = ends_with_command;
    catch_signal(INTERRUPTS_RELAY_SIGNAL, &old);
    worker.ignored_relay = old.sa_handler == SIG_IGN;
    worker.blocked_relay = sigismember(mask, INTERRUPTS_RELAY_SIGNAL);
    sigprocmask(SIG_SETMASK, mask, NULL);
    set_blocked(INTERRUPTS_RELAY_SIGNAL, false);
}

void interrupts_restore_inherited(void)
{
    if (!worker.command)
        return;
    signal(INTERRUPTS_RELAY_SIGNAL, worker.ignored_relay ? SIG_IGN : SIG_DFL);
    set_blocked(INTERRUPTS_RELAY_SIGNAL, worker.blocked_relay);
}

void interrupts_ignore_reserved(void)
{
    const uint64_t action[4] = {(uintptr_t)SIG_IGN}; /* the kernel's struct sigaction */
    for (int signal = __SIGRTMIN; signal < SIGRTMIN; signal++)
        syscall(SYS_rt_sigaction, signal, action, NULL, sizeof(uint64_t));
}

/* Under nohup a hangup is not meant. A shell ignores SIGINT for any job in the background. */
static bool is_to_be_caught(int signal)
{
    struct sigaction old;
    return signal != SIGCHLD && signal != SIGCONT && signal != SIGURG && signal != SIGWINCH &&
           sigaction(signal, NULL, &old) == 0 && (signal != SIGHUP || old.sa_handler != SIG_IGN);
}

void interrupts_begin(int32_t child, bool is_attended)
{
    sigset_t none;
    has_console = is_attended;
    program = child;
    has_begun = true;
    for (int signal = 1; signal < NSIG; signal++)
        if (is_to_be_caught(signal))
            catch_signal(signal, NULL);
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
    if (worker.command)
        interrupts_ignore_reserved();
}

void interrupts_end(void)
{
    program = 0;
    signal(SIGIO, SIG_IGN);
    is_called = false;
    interrupts_set_ticking(false);
}

bool interrupts_is_orphan(void)
{
    return is_orphan;
}

bool interrupts_are_ending(void)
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
