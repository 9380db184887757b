/* Starting the job's command as its user. */
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/io.h"
#include "guest/init/init.h"

/* Returns the command's end. The user owns it, so that /dev/stdout can be opened. */
static int connect_pipe(const struct job *job, struct link *link, enum stream_id id)
{
    int ends[2];
    bool is_input = id == STREAM_STDIN;
    if (pipe2(ends, O_CLOEXEC) != 0 || fchown(ends[0], job->uid, job->gid) != 0)
        return -1;
    fcntl(ends[is_input], F_SETFL, O_NONBLOCK);
    link->streams[id] = (struct stream){
        .role = is_input ? STREAM_SINK : STREAM_SOURCE, .fd = ends[is_input], .owns_fd = true};
    return ends[!is_input];
}

static int open_standard(const struct job *job, const struct pty *pty, struct link *link,
                         int number, const int fds[])
{
    static const enum stream_id streams[] = {STREAM_STDIN, STREAM_STDOUT, STREAM_STDERR};
    switch (job->fds[number]) {
    case JOB_FD_NULL:
        return open("/dev/null", O_RDWR | O_CLOEXEC);
    case JOB_FD_PIPE:
        return connect_pipe(job, link, streams[number]);
    case JOB_FD_TERMINAL:
        return fcntl(pty->slave, F_DUPFD_CLOEXEC, 0);
    case JOB_FD_AS_STDOUT:
        return fcntl(fds[STDOUT_FILENO], F_DUPFD_CLOEXEC, 0);
    default:
        return -1;
    }
}

static void inherit_signals(const struct job *job)
{
    sigset_t blocked;
    sigemptyset(&blocked);
    for (int number = 1; number <= 64; number++) {
        signal(number, job->ignored_signals >> (number - 1) & 1 ? SIG_IGN : SIG_DFL);
        if (job->blocked_signals >> (number - 1) & 1)
            sigaddset(&blocked, number);
    }
    sigprocmask(SIG_SETMASK, &blocked, NULL);
}

/*
 * When a session's leader ends, its terminal hangs up on the rest, and a trace waits for those.
 * Otherwise init keeps out: in its session, an orphan's end would hang up on any stopped process.
 */
static bool init_leads_session(const struct job *job)
{
    return job->has_terminal && job->has_events;
}

static void lead_session(const struct pty *pty)
{
    setsid();
    if (pty->slave >= 0)
        ioctl(pty->slave, TIOCSCTTY, 0);
}

static void inherit_limits(const struct job *job)
{
    enum { NR_OPEN = 1 << 20 }; /* the most files that the guest's kernel allows */
    for (size_t i = 0; i < JOB_LIMITS; i++) {
        struct rlimit limit = job->limits[i];
        if (job_resources[i] == RLIMIT_NOFILE && limit.rlim_max > NR_OPEN)
            limit = (struct rlimit){limit.rlim_cur < NR_OPEN ? limit.rlim_cur : NR_OPEN, NR_OPEN};
        setrlimit((__rlimit_resource_t)job_resources[i], &limit);
    }
}

static void become_command(const struct job *job, const struct pty *pty, const int fds[])
{
    static char *no_environment[] = {NULL};
    if (init_leads_session(job)) {
        setpgid(0, 0);
        tcsetpgrp(pty->slave, getpid());
    } else {
        lead_session(pty);
    }
    setpriority(PRIO_PROCESS, 0, 0);
    /* Init's console, link and signalfd have these numbers, so none of `fds` is overwritten. */
    for (int number = 0; number <= JOB_DISK_FD; number++)
        if (dup2(fds[number], number) < 0)
            close(number);
    inherit_limits(job);
    umask(job->umask);
    inherit_signals(job);
    environ = job->environment.count ? job->environment.items : no_environment;
    if (setgroups(job->group_count, job->groups) == 0 && setgid(job->gid) == 0 &&
        setuid(job->uid) == 0)
        execvp(job->argv.items[0], job->argv.items);
}

pid_t spawn(const struct job *job, const struct pty *pty, struct link *link, int *input,
            struct error *error)
{
    int fds[JOB_DISK_FD + 1] = {-1, -1, -1, -1, -1};
    int report[2] = {-1, -1};
    for (int number = 0; number < JOB_EVENTS_FD; number++)
        fds[number] = open_standard(job, pty, link, number, fds);
    fds[JOB_EVENTS_FD] = job->has_events ? connect_pipe(job, link, STREAM_EVENTS) : -1;
    fds[JOB_DISK_FD] = job->has_disk ? open("/dev/vda", O_RDWR | O_DIRECT | O_CLOEXEC) : -1;

    if (init_leads_session(job))
        lead_session(pty);
    pid_t pid = pipe2(report, O_CLOEXEC) == 0 ? fork() : -1;
    int cause = errno;
    if (pid == 0) {
        become_command(job, pty, fds);
        io_write(report[1], &errno, sizeof errno);
        _exit(STATUS_CANNOT_RUN);
    }
    if (job->fds[0] == JOB_FD_PIPE)
        *input = fcntl(fds[0], F_DUPFD_CLOEXEC, 0);
    for (int number = 0; number <= JOB_DISK_FD; number++)
        io_close(&fds[number]);
    io_close(&report[1]);
    bool has_started = pid > 0 && read(report[0], &cause, sizeof cause) == 0;
    io_close(&report[0]);
    if (has_started)
        return pid;
    error_set(error, cause == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN,
              "cannot run %s in the guest: %s", job->argv.items[0], strerror(cause));
    return -1;
}
