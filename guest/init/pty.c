/*
 * With EXTPROC a pseudo-terminal leaves echoing and line editing to someone else, and in packet
 * mode it tells that someone when its modes change.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <unistd.h>

#include "guest/init/init.h"

bool pty_open(struct pty *pty, const struct job *job, struct error *error)
{
    pty->modes = job->modes;
    pty->modes.c_lflag |= EXTPROC;
    if (openpty(&pty->master, &pty->slave, NULL, &pty->modes, &job->window) != 0 ||
        ioctl(pty->master, TIOCPKT, &(int){1}) != 0 || fchown(pty->slave, job->uid, job->gid) != 0)
        return fail(error, "the guest cannot make a terminal: %s", strerror(errno));
    fcntl(pty->master, F_SETFL, O_NONBLOCK);
    fcntl(pty->master, F_SETFD, FD_CLOEXEC);
    fcntl(pty->slave, F_SETFD, FD_CLOEXEC);
    return true;
}

static void send_modes(struct pty *pty, struct link *link)
{
    struct buffer body = {0};
    tcgetattr(pty->master, &pty->modes);
    struct termios modes = pty->modes;
    if (!(pty->modes.c_lflag & EXTPROC)) {
        pty->modes.c_lflag |= EXTPROC;
        tcsetattr(pty->master, TCSANOW, &pty->modes);
    }
    modes.c_lflag &= ~(tcflag_t)EXTPROC;
    job_code_modes(&(struct codec){.out = &body}, &modes);
    link_send(link, MESSAGE_TERMINAL_MODES, 0, body.data, body.size);
    buffer_free(&body);
}

/* The real terminal will add a carriage return to each new line, as this one has. */
ssize_t pty_read(struct pty *pty, struct link *link, void *data, size_t size)
{
    char *bytes = data;
    ssize_t got = read(pty->master, bytes, size);
    if (got <= 0)
        return got;
    if (bytes[0] & TIOCPKT_IOCTL)
        send_modes(pty, link);
    bool has_added = (pty->modes.c_oflag & (OPOST | ONLCR)) == (OPOST | ONLCR);
    ssize_t kept = 0;
    for (ssize_t i = 1; i < got; i++)
        if (!has_added || bytes[i] != '\r' || i + 1 == got || bytes[i + 1] != '\n')
            bytes[kept++] = bytes[i];
    errno = EAGAIN;
    return kept ? kept : -1;
}

/* With EXTPROC a read takes all that is there, and sees an end of file only if it stands alone. */
ssize_t pty_write(struct pty *pty, struct link *link, const void *data, size_t size)
{
    const cc_t *bytes = data;
    if (pty->modes.c_lflag & ICANON) {
        cc_t end = pty->modes.c_cc[VEOF];
        size_t length = 1;
        while (length < size && bytes[length - 1] != '\n' && bytes[length - 1] != end &&
               bytes[length] != end)
            length++;
        size = length;
        link->streams[STREAM_STDIN].is_paused = true;
    }
    return write(pty->master, data, size);
}

void pty_pace_input(const struct pty *pty, struct link *link)
{
    struct stream *input = &link->streams[STREAM_STDIN];
    if (input->is_paused)
        input->is_paused = poll(&(struct pollfd){.fd = pty->slave, .events = POLLIN}, 1, 0) > 0;
}
