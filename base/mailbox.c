#include "base/mailbox.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/io.h"

/* An abstract name leaves no file behind. Anyone can reach or take one, so both ends check. */
static socklen_t address_of(const char *name, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    snprintf(address->sun_path + 1, sizeof address->sun_path - 1, "%s", name);
    return (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + strlen(address->sun_path + 1));
}

static bool is_same_user(int peer)
{
    struct ucred who;
    return getsockopt(peer, SOL_SOCKET, SO_PEERCRED, &who, &(socklen_t){sizeof who}) == 0 &&
           who.uid == geteuid();
}

static void set_patience(int fd, int seconds)
{
    struct timeval patience = {.tv_sec = seconds};
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
}

static bool send_all(int fd, struct bytes data)
{
    for (ssize_t sent; data.size; data.data += sent, data.size -= (size_t)sent)
        if ((sent = TEMP_FAILURE_RETRY(send(fd, data.data, data.size, MSG_NOSIGNAL))) <= 0)
            return false;
    return true;
}

static bool receive_all(int fd, struct buffer *data)
{
    ssize_t got;
    data->size = 0;
    while ((got = io_read_some(fd, data, 65536)) > 0 && data->size <= MAILBOX_MOST)
        continue;
    return !got && data->size;
}

int mailbox_open(int target)
{
    struct sockaddr_un address;
    SCOPED char *name = alloc_printf("t390/%u/%d/%d", geteuid(), getpid(), target);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (bind(fd, (struct sockaddr *)&address, address_of(name, &address)) != 0 ||
        listen(fd, 16) != 0)
        io_close(&fd);
    return fd;
}

void mailbox_claim(int mailbox)
{
    fcntl(mailbox, F_SETOWN, getpid());
    fcntl(mailbox, F_SETFL, O_NONBLOCK | O_ASYNC);
}

int mailbox_receive(int mailbox, struct buffer *request)
{
    for (int sender; (sender = accept4(mailbox, NULL, NULL, SOCK_CLOEXEC)) >= 0; close(sender)) {
        set_patience(sender, 2);
        if (is_same_user(sender) && receive_all(sender, request))
            return sender;
    }
    return -1;
}

void mailbox_reply(int sender, struct bytes reply)
{
    send_all(sender, reply);
    close(sender);
}

void mailbox_find(int pid, struct strings *names, struct buffer *pids)
{
    struct buffer text = {0};
    SCOPED char *prefix = alloc_printf(" @t390/%u/", geteuid());
    io_read_file(&text, "/proc/net/unix");
    for (const char *at = buffer_string(&text); (at = strstr(at, prefix)); at++) {
        char *end;
        long own = strtol(at + strlen(prefix), &end, 10);
        long target = *end == '/' ? strtol(end + 1, &end, 10) : 0;
        SCOPED char *name = alloc_printf("%.*s", (int)(end - at - 2), at + 2);
        if ((pid && pid != own && pid != target) || strings_has(names, name))
            continue;
        buffer_printf(pids, "%s%ld", names->count ? ", " : "", own);
        strings_add(names, name);
    }
    buffer_free(&text);
}

bool mailbox_ask(const char *name, struct bytes request, struct buffer *reply, struct error *error)
{
    struct sockaddr_un address;
    SCOPED_FD int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    set_patience(fd, 60);
    if (connect(fd, (struct sockaddr *)&address, address_of(name, &address)) != 0)
        return fail(error, "that t390 cannot be reached: %s", strerror(errno));
    if (!is_same_user(fd))
        return fail(error, "that t390 is another user's");
    return (send_all(fd, request) && shutdown(fd, SHUT_WR) == 0 && receive_all(fd, reply)) ||
           fail(error, "that t390 does not answer; it is stopped, or has ended its trace");
}
