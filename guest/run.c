/* One run of one command: the host's end of the link. */
#include <errno.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <time.h>
#include <unistd.h>

#include "base/io.h"
#include "base/mailbox.h"
#include "event/control_message.h"
#include "event/transport.h"
#include "guest/cpu.h"
#include "guest/job_control.h"
#include "guest/kernel.h"
#include "guest/link.h"
#include "guest/notices.h"
#include "guest/prepare.h"
#include "guest/saved.h"
#include "guest/terminal.h"

enum { POLL_MILLISECONDS = 100 };

struct session {
    struct qemu qemu;
    struct link link;
    struct terminal terminal;
    struct transport_receiver events;
    struct error *error;
    bool has_answered, is_done, has_failed;
    int status;
    uint64_t input_used;
    char *refused;       /* as in MESSAGE_READ_ONLY, or NULL */
    struct strings left; /* as in MESSAGE_LEFT_FILE */
    int mailbox, sender; /* the second is waiting for its reply, or -1 */
};

static void receive(void *context, enum message message, unsigned argument, struct bytes body)
{
    struct session *session = context;
    session->has_answered = true;
    if (message == MESSAGE_TERMINAL_MODES) {
        terminal_set_modes(&session->terminal, body);
    } else if (message == MESSAGE_FAILED) {
        error_set(session->error, (int)argument, "%.*s", (int)body.size, (const char *)body.data);
        session->has_failed = true;
    } else if (message == MESSAGE_READ_ONLY) {
        free(session->refused);
        session->refused = alloc_printf("%.*s", (int)body.size, (const char *)body.data);
    } else if (message == MESSAGE_LEFT_FILE) {
        strings_take(&session->left, alloc_printf("%.*s", (int)body.size, (const char *)body.data));
    } else if (message == MESSAGE_DONE) {
        session->is_done = true;
        session->status = (int)argument;
        session->input_used = codec_value(&(struct codec){.in = body}, 0, UINT64_MAX);
    }
}

/* Refusing the events makes the tracer let the program go. */
static ssize_t take_events(void *context, int fd, const void *data, size_t size)
{
    (void)fd;
    job_control_set_ticking(true);
    bool is_open =
        transport_receive(&((struct session *)context)->events, (struct bytes){data, size});
    job_control_set_ticking(false);
    errno = EPIPE;
    return is_open ? (ssize_t)size : -1;
}

static ssize_t read_terminal(void *context, int fd, void *data, size_t size)
{
    return terminal_read(&((struct session *)context)->terminal, fd, data, size);
}

static void connect_streams(struct session *session, const struct prepared *prepared)
{
    const struct job *job = &prepared->job;
    struct stream *streams = session->link.streams;
    if (job->fds[0] == JOB_FD_PIPE || job->fds[0] == JOB_FD_TERMINAL)
        streams[STREAM_STDIN] =
            (struct stream){.role = STREAM_SOURCE,
                            .fd = STDIN_FILENO,
                            .read = job->fds[0] == JOB_FD_TERMINAL ? read_terminal : NULL};
    if (job->fds[1] == JOB_FD_PIPE)
        streams[STREAM_STDOUT] = (struct stream){.role = STREAM_SINK, .fd = STDOUT_FILENO};
    if (job->fds[2] == JOB_FD_PIPE)
        streams[STREAM_STDERR] = (struct stream){.role = STREAM_SINK, .fd = STDERR_FILENO};
    if (job->has_terminal)
        streams[STREAM_TERMINAL] = (struct stream){.role = STREAM_SINK, .fd = prepared->terminal};
    if (job->has_events)
        streams[STREAM_EVENTS] =
            (struct stream){.role = STREAM_SINK, .fd = -1, .write = take_events};
}

static void send_job(struct session *session, struct job *job)
{
    struct timespec now;
    struct buffer body = {0};
    clock_gettime(CLOCK_REALTIME, &now);
    job->seconds = (uint64_t)now.tv_sec;
    job->nanoseconds = (uint64_t)now.tv_nsec;
    job_code(&(struct codec){.out = &body}, job);
    link_send(&session->link, MESSAGE_JOB, 0, body.data, body.size);
    buffer_free(&body);
}

static void send_window_size(struct session *session)
{
    struct winsize window;
    struct buffer body = {0};
    if (ioctl(session->terminal.fd, TIOCGWINSZ, &window) != 0)
        return;
    job_code_window(&(struct codec){.out = &body}, &window);
    link_send(&session->link, MESSAGE_WINDOW_SIZE, 0, body.data, body.size);
    buffer_free(&body);
}

static void take_signal(struct session *session, int signals)
{
    struct signalfd_siginfo info;
    if (read(signals, &info, sizeof info) != sizeof info)
        return;
    if (info.ssi_signo == SIGTSTP)
        job_control_suspend();
    else if (info.ssi_signo == SIGWINCH)
        send_window_size(session);
    else
        link_send(&session->link,
                  info.ssi_code == SI_KERNEL ? MESSAGE_GROUP_SIGNAL : MESSAGE_SIGNAL,
                  info.ssi_signo, NULL, 0);
}

/* One request at a time, and only once the tracer is there to take the signal. */
static void relay_requests(struct session *session)
{
    const struct stream *events = &session->link.streams[STREAM_EVENTS];
    struct buffer request = {0};
    struct bytes reply;
    if (!session->qemu.disk || !events->total || events->role != STREAM_SINK)
        return;
    if (session->sender >= 0 && control_message_has_reply(session->qemu.disk, &reply)) {
        mailbox_reply(session->sender, reply);
        session->sender = -1;
    }
    if (session->sender < 0 &&
        (session->sender = mailbox_receive(session->mailbox, &request)) >= 0) {
        control_message_post_request(session->qemu.disk, buffer_bytes(&request));
        link_send(&session->link, MESSAGE_SIGNAL, SIGIO, NULL, 0);
    }
    buffer_free(&request);
}

/* Silence is counted in waits that timed out, so a host that sleeps or blocks is no hang. */
static bool relay(struct session *session)
{
    static const int passed[] = {SIGHUP,   SIGINT,  SIGQUIT, SIGTERM, SIGUSR1,  SIGUSR2,
                                 SIGWINCH, SIGTSTP, SIGPWR,  SIGPROF, SIGVTALRM};
    struct link *link = &session->link;
    sigset_t set;
    sigset_t old;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT(passed); i++)
        sigaddset(&set, passed[i]);
    for (int signal = SIGRTMIN; signal <= SIGRTMAX; signal++)
        sigaddset(&set, signal);
    sigprocmask(SIG_BLOCK, &set, &old);
    SCOPED_FD int signals = signalfd(-1, &set, SFD_CLOEXEC);

    job_control_begin(session->qemu.pid, &session->terminal);
    int most_waits = qemu_patience_seconds() * 1000 / POLL_MILLISECONDS;
    int waits = 0;
    while (!session->is_done && !link->is_broken && waits < most_waits) {
        if (terminal_is_back(&session->terminal))
            send_window_size(session);
        struct stream *input = &link->streams[STREAM_STDIN];
        input->is_paused =
            !session->has_answered || (input->read && !terminal_is_ours(&session->terminal));
        unsigned news = link_work(link, signals, POLL_MILLISECONDS);
        waits = news & LINK_HEARD ? 0 : waits + (news & LINK_TIMED_OUT ? 1 : 0);
        if (news & LINK_OTHER_READY)
            take_signal(session, signals);
        relay_requests(session);
        if (session->events.next && news & LINK_TIMED_OUT) /* it may have something that is due */
            take_events(session, -1, "", 0);
    }
    job_control_end();
    terminal_restore(&session->terminal);
    sigprocmask(SIG_SETMASK, &old, NULL);
    if (session->is_done)
        return !session->has_failed;
    return qemu_fail(&session->qemu, link->is_broken ? "the guest died" : "the guest hangs",
                     session->error);
}

/* Writes what the guest has left behind, and gives back input that the command did not read. */
static bool settle_streams(struct session *session)
{
    struct stream *streams = session->link.streams;
    if (session->is_done && streams[STREAM_STDIN].total > session->input_used)
        lseek(STDIN_FILENO, -(off_t)(streams[STREAM_STDIN].total - session->input_used), SEEK_CUR);
    for (unsigned id = STREAM_STDERR; id <= STREAM_TERMINAL; id++) {
        struct stream *stream = &streams[id];
        if (io_write(stream->fd, stream->queue.data, stream->queue.size) < stream->queue.size)
            stream->cause = errno;
        if (stream->cause && stream->cause != EPIPE && id != STREAM_TERMINAL && session->is_done)
            return fail(session->error, "the program's standard %s could not be written: %s",
                        id == STREAM_STDOUT ? "output" : "error", strerror(stream->cause));
    }
    return !session->events.damaged ||
           fail(session->error, "the guest sent a damaged event; build t390 again");
}

static bool run(struct session *session, const char *program, const struct guest_options *options,
                const struct image *image, struct prepared *prepared)
{
    bool has_run = qemu_restore(&session->qemu, program, options, image, &prepared->job.writable,
                                session->error);
    if (has_run) {
        session->link =
            (struct link){.fd = session->qemu.link, .receive = receive, .context = session};
        session->events.disk = session->qemu.disk;
        prepared->job.has_disk = prepared->job.has_events && session->qemu.disk;
        connect_streams(session, prepared);
        send_job(session, &prepared->job);
        has_run = relay(session);
        qemu_end(&session->qemu);
        has_run = settle_streams(session) && has_run;
        link_free(&session->link);
    }
    qemu_end(&session->qemu);
    return has_run;
}

static bool check_files(const struct guest_options *options, struct error *error)
{
    static const char *const names[] = {"kernel", "initramfs", "t390"};
    for (size_t i = 0; i < COUNT(names); i++) {
        SCOPED char *path = alloc_printf("%s/%s", options->files, names[i]);
        if (access(path, R_OK) != 0)
            return fail(error, "the guest needs %s: %s; run 'make' in t390's source", path,
                        strerror(errno));
    }
    return true;
}

bool guest_run(const struct guest_options *options, char *const argv[], struct sink *events,
               int *status, struct error *error)
{
    SCOPED char *program = guest_find_qemu(error);
    if (!program || !check_files(options, error) || !cpu_check(options->cpu, error) ||
        (options->kernel && !kernel_check(options->kernel, error)))
        return false;
    struct prepared prepared;
    bool can_run = prepare_job(options, argv, events, &prepared, error);
    struct session session = {.terminal = {.fd = prepared.terminal, .original = prepared.job.modes},
                              .events = {.next = events},
                              .error = error,
                              .mailbox = options->mailbox,
                              .sender = -1};
    /* Failed writes are to be reported. The job has noted what the command is to inherit. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGCHLD, SIG_DFL);

    /* A saved guest that does not answer has run nothing yet, so a new one can take its place. */
    bool has_run = false;
    for (int attempt = 0; can_run; attempt++) {
        struct image image;
        bool is_open = saved_open(program, options, attempt > 0, &image, error);
        has_run = is_open && run(&session, program, options, &image, &prepared);
        can_run = is_open && !has_run && !session.has_answered && attempt == 0;
        saved_close(&image);
    }
    *status = session.status;
    if (has_run && session.refused)
        notices_explain_refusal(options, session.refused);
    if (has_run)
        notices_explain_loss(options, &prepared.job, &session.left);
    strings_free(&session.left);
    free(session.refused);
    io_close(&session.sender);
    buffer_free(&session.events.pending);
    prepare_free(&prepared);
    return has_run;
}
