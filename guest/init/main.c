/* The guest's end of the link. */
#include <fts.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/reboot.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/io.h"
#include "base/run.h"
#include "guest/init/init.h"
#include "guest/init/refusals.h"
#include "guest/init/share.h"

enum { HEARTBEAT_MILLISECONDS = 500, INPUT_MILLISECONDS = 10 };

struct init {
    struct link link;
    struct pty pty;
    struct job job;
    bool has_job;
    pid_t command; /* 0 once it has ended */
    int status;
    int input; /* the reading end of its standard input, to see what it leaves there */
    bool is_alone;
    int refusals;
};

static ssize_t read_terminal(void *context, int fd, void *data, size_t size)
{
    (void)fd;
    struct init *init = context;
    return pty_read(&init->pty, &init->link, data, size);
}

static ssize_t write_terminal(void *context, int fd, const void *data, size_t size)
{
    (void)fd;
    struct init *init = context;
    return pty_write(&init->pty, &init->link, data, size);
}

static bool start_job(struct init *init, struct bytes body, struct error *error)
{
    struct codec codec = {.in = body};
    struct stream *streams = init->link.streams;
    job_code(&codec, &init->job);
    if (codec.damaged || codec.in.size || !init->job.argv.count)
        return fail(error, "the guest does not match this t390; run 'make' in t390's source");
    if (!system_enter(&init->job, error) ||
        (init->job.has_terminal && !pty_open(&init->pty, &init->job, error)))
        return false;
    if (init->job.has_terminal)
        streams[STREAM_TERMINAL] =
            (struct stream){.role = STREAM_SOURCE, .fd = init->pty.master, .read = read_terminal};
    if (init->job.fds[0] == JOB_FD_TERMINAL)
        streams[STREAM_STDIN] =
            (struct stream){.role = STREAM_SINK, .fd = init->pty.master, .write = write_terminal};
    init->command = spawn(&init->job, &init->pty, &init->link, &init->input, error);
    return init->command > 0;
}

/* With TIOCSIG, a key's signal comes from the kernel, as it did on the host. */
static void pass_signal(const struct init *init, int signal, bool to_group)
{
    pid_t foreground = init->job.has_terminal ? tcgetpgrp(init->pty.master) : init->command;
    if (init->command <= 0)
        kill(-1, signal);
    else if (!to_group || !init->job.has_terminal || ioctl(init->pty.master, TIOCSIG, signal) != 0)
        kill(to_group && foreground > 0 ? -foreground : init->command, signal);
}

static void receive(void *context, enum message message, unsigned argument, struct bytes body)
{
    struct init *init = context;
    struct error error;
    struct winsize window = {0};
    if (message == MESSAGE_JOB) {
        init->has_job = true;
        link_send(&init->link, MESSAGE_ALIVE, 0, NULL, 0);
        if (!start_job(init, body, &error)) {
            link_send(&init->link, MESSAGE_FAILED, (unsigned)error.status, error.message,
                      strlen(error.message));
            init->command = 0;
        }
    } else if (message == MESSAGE_WINDOW_SIZE) {
        job_code_window(&(struct codec){.in = body}, &window);
        ioctl(init->pty.master, TIOCSWINSZ, &window);
    } else {
        pass_signal(init, (int)argument, message == MESSAGE_GROUP_SIGNAL);
    }
}

static void reap(struct init *init)
{
    int status;
    pid_t pid;
    while ((pid = waitpid(-1, &status, WNOHANG | __WALL)) > 0) {
        if (pid == init->command) {
            init->command = 0;
            init->status = run_exit_status(status);
        }
    }
    init->is_alone = pid < 0;
    if (!init->command && !init->job.has_events)
        kill(-1, SIGKILL);
    if (init->is_alone)
        io_close(&init->pty.slave); /* so that the terminal's stream ends */
}

static void send_left_files(struct init *init)
{
    enum { MOST_FILES = 256 };
    FTS *tree = fts_open((char *[]){JOB_SCRATCH, NULL}, FTS_PHYSICAL | FTS_NOCHDIR, NULL);
    unsigned count = 0;
    for (FTSENT *entry; tree && count < MOST_FILES && (entry = fts_read(tree));) {
        const char *path = entry->fts_path + strlen(JOB_SCRATCH);
        if (entry->fts_info == FTS_F && strlen(path) < PATH_MAX) {
            link_send(&init->link, MESSAGE_LEFT_FILE, 0, path, strlen(path));
            count++;
        }
    }
    if (tree)
        fts_close(tree);
}

static void send_done(struct init *init)
{
    struct buffer body = {0};
    int unread = 0;
    ioctl(init->input, FIONREAD, &unread);
    codec_value(&(struct codec){.out = &body},
                init->link.streams[STREAM_STDIN].total - (uint64_t)unread, 0);
    sync();
    for (size_t i = 0; i < init->job.writable.count; i++)
        share_drain(init->job.writable.items[i]);
    SCOPED char *refused = init->status ? refusals_find(init->refusals) : NULL;
    if (refused && *refused) /* a result that only looks like EROFS has no path */
        link_send(&init->link, MESSAGE_READ_ONLY, 0, refused, strlen(refused));
    send_left_files(init);
    link_send(&init->link, MESSAGE_DONE, (unsigned)init->status, body.data, body.size);
    buffer_free(&body);
}

static void serve(struct init *init, int children)
{
    struct link *link = &init->link;
    int64_t last_beat = clock_milliseconds();
    reap(init);
    while (!link->is_broken && (!init->is_alone || link_has_role(link, STREAM_SOURCE))) {
        struct signalfd_siginfo info;
        int wait =
            link->streams[STREAM_STDIN].is_paused ? INPUT_MILLISECONDS : HEARTBEAT_MILLISECONDS;
        if (link_work(link, children, wait) & LINK_OTHER_READY &&
            read(children, &info, sizeof info) > 0)
            reap(init);
        pty_pace_input(&init->pty, link);
        if (clock_milliseconds() - last_beat >= HEARTBEAT_MILLISECONDS) {
            last_beat = clock_milliseconds();
            link_send(link, MESSAGE_ALIVE, 0, NULL, 0);
        }
    }
    send_done(init);
}

int main(void)
{
    struct error error;
    struct init init = {.pty = {.master = -1, .slave = -1}, .input = -1};
    init.link = (struct link){.fd = system_boot(&error), .receive = receive, .context = &init};
    if (init.link.fd < 0) {
        fprintf(stderr, "init: %s\n", error.message);
        return reboot(RB_POWER_OFF);
    }
    init.refusals = refusals_watch();
    sigset_t set;
    sigfillset(&set);
    sigprocmask(SIG_BLOCK, &set, NULL);
    int children = signalfd(-1, &set, SFD_CLOEXEC);
    setpriority(PRIO_PROCESS, 0, -20); /* a busy guest must not seem hung */

    link_send(&init.link, MESSAGE_ALIVE, 0, NULL, 0);
    while (!init.has_job && !init.link.is_broken)
        link_work(&init.link, -1, -1);
    serve(&init, children);
    while (!init.link.is_broken)
        link_work(&init.link, -1, -1);
    return reboot(RB_POWER_OFF);
}
