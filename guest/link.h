/*
 * The one connection between the host and the guest's init, with the same code at both ends. It
 * carries messages, and streams of bytes from a descriptor at one end to a descriptor at the other.
 * Each stream has its own window, so one that is not being read holds up no other.
 */
#ifndef T390_GUEST_LINK_H
#define T390_GUEST_LINK_H

#include <sys/types.h>

#include "base/buffer.h"

/* What has several to give reads them in this order: a trace before the output that it explains. */
enum stream_id {
    STREAM_EVENTS,
    STREAM_STDERR,
    STREAM_STDOUT,
    STREAM_TERMINAL,
    STREAM_STDIN,
    STREAM_COUNT
};

enum message {
    /* For the link itself; the argument is a stream. */
    MESSAGE_DATA,
    MESSAGE_END,     /* the source has no more */
    MESSAGE_TAKEN,   /* another chunk has reached the sink */
    MESSAGE_REFUSED, /* the sink is closed */

    /* To the guest. */
    MESSAGE_JOB,
    MESSAGE_SIGNAL,       /* for the command; the argument is its number */
    MESSAGE_GROUP_SIGNAL, /* likewise, from the terminal */
    MESSAGE_WINDOW_SIZE,

    /* To the host. */
    MESSAGE_ALIVE,
    MESSAGE_TERMINAL_MODES,
    MESSAGE_FAILED,    /* with the reason */
    MESSAGE_READ_ONLY, /* a write has been refused; with the path */
    MESSAGE_LEFT_FILE, /* the path of one that has been written in a scratch folder */
    MESSAGE_DONE,      /* the argument is the exit status; with how much input was read */
};

enum stream_role { STREAM_UNUSED, STREAM_SOURCE, STREAM_SINK };

struct stream {
    enum stream_role role; /* unused again once it has ended */
    int fd;
    bool owns_fd;
    bool is_paused;
    bool has_ended; /* a sink's source has */
    int cause;      /* the errno that closed a sink */
    size_t unconfirmed;
    uint64_t total;
    struct buffer queue;

    /* Stand-ins for read(2) and write(2), if not NULL. A sink that has `write` needs no `fd`. */
    ssize_t (*read)(void *context, int fd, void *data, size_t size);
    ssize_t (*write)(void *context, int fd, const void *data, size_t size);
};

struct link {
    int fd; /* must not block */
    bool is_broken;
    struct buffer in, out;
    struct stream streams[STREAM_COUNT];
    void (*receive)(void *context, enum message message, unsigned argument, struct bytes body);
    void *context;
};

void link_send(struct link *link, enum message message, unsigned argument, const void *body,
               size_t size);

enum link_news { LINK_HEARD = 1, LINK_OTHER_READY = 2, LINK_TIMED_OUT = 4 };

/* Waits until something can be done or `other_fd` is readable, and does it. */
unsigned link_work(struct link *link, int other_fd, int milliseconds);

bool link_has_role(const struct link *link, enum stream_role role);

void link_free(struct link *link);

#endif
