#include "guest/terminal.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "base/io.h"
#include "guest/job.h"

static bool is_in_foreground(const struct terminal *terminal)
{
    pid_t group = tcgetpgrp(terminal->fd);
    return group < 0 || group == getpgrp();
}

static void apply(const struct terminal *terminal)
{
    if (terminal->is_changed && is_in_foreground(terminal))
        tcsetattr(terminal->fd, TCSANOW, &terminal->wanted);
}

void terminal_set_modes(struct terminal *terminal, struct bytes encoded)
{
    terminal->wanted = terminal->original;
    job_code_modes(&(struct codec){.in = encoded}, &terminal->wanted);
    terminal->wanted.c_cflag = terminal->original.c_cflag;
    terminal->is_changed = true;
    apply(terminal);
}

bool terminal_is_back(struct terminal *terminal)
{
    bool was_away = terminal->is_away;
    terminal->is_away = terminal->fd < 0 || !is_in_foreground(terminal);
    if (!was_away || terminal->is_away)
        return false;
    apply(terminal);
    return true;
}

void terminal_restore(const struct terminal *terminal)
{
    if (terminal->is_changed && is_in_foreground(terminal))
        tcsetattr(terminal->fd, TCSANOW, &terminal->original);
}

/* Input is read before the program asks for it, and must not be taken from `t390 ... | less`. */
bool terminal_is_ours(const struct terminal *terminal)
{
    struct termios now;
    return is_in_foreground(terminal) &&
           (terminal->is_changed || !(io_is_pipe(STDOUT_FILENO) || io_is_pipe(STDERR_FILENO)) ||
            tcgetattr(terminal->fd, &now) != 0 || now.c_lflag & ICANON);
}

ssize_t terminal_read(const struct terminal *terminal, int fd, void *data, size_t size)
{
    struct pollfd input = {.fd = fd, .events = POLLIN};
    if (!terminal_is_ours(terminal) || poll(&input, 1, 0) <= 0) {
        errno = EAGAIN;
        return -1;
    }
    ssize_t got = read(fd, data, size);
    if (got != 0 || input.revents & POLLHUP)
        return got;
    *(cc_t *)data = (terminal->is_changed ? &terminal->wanted : &terminal->original)->c_cc[VEOF];
    return 1;
}
