#include "guest/link.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <unistd.h>

#include "base/codec.h"
#include "base/io.h"

enum { WINDOW = 512 * 1024, CHUNK = 64 * 1024, HEADER_SIZE = 2 };

static bool is_passing(void)
{
    return errno == EAGAIN || errno == EINTR;
}

static void transmit(struct link *link)
{
    size_t done = 0;
    while (done < link->out.size) {
        ssize_t written = write(link->fd, link->out.data + done, link->out.size - done);
        if (written <= 0) {
            link->is_broken |= written < 0 && !is_passing();
            break;
        }
        done += (size_t)written;
    }
    buffer_drop_front(&link->out, done);
}

void link_send(struct link *link, enum message message, unsigned argument, const void *body,
               size_t size)
{
    size_t start = frame_begin(&link->out);
    buffer_add(&link->out, (uint8_t[HEADER_SIZE]){(uint8_t)message, (uint8_t)argument},
               HEADER_SIZE);
    buffer_add(&link->out, body, size);
    frame_end(&link->out, start);
    transmit(link);
}

static void close_stream(struct stream *stream)
{
    if (stream->owns_fd)
        io_close(&stream->fd);
    stream->role = STREAM_UNUSED;
    buffer_free(&stream->queue);
}

static void read_source(struct link *link, enum stream_id id)
{
    struct stream *stream = &link->streams[id];
    char data[CHUNK];
    ssize_t got = stream->read ? stream->read(link->context, stream->fd, data, sizeof data)
                               : read(stream->fd, data, sizeof data);
    if (got > 0) {
        stream->unconfirmed += (size_t)got;
        stream->total += (size_t)got;
        link_send(link, MESSAGE_DATA, id, data, (size_t)got);
    } else if (got == 0 || !is_passing()) {
        link_send(link, MESSAGE_END, id, NULL, 0);
        close_stream(stream);
    }
}

/*
 * A descriptor that others share cannot be made non-blocking, but takes PIPE_BUF once it is ready.
 */
static ssize_t write_some(const struct link *link, const struct stream *stream, const char *data,
                          size_t size)
{
    if (stream->write)
        return stream->write(link->context, stream->fd, data, size);
    if (stream->owns_fd)
        return write(stream->fd, data, size);
    errno = EAGAIN;
    if (poll(&(struct pollfd){.fd = stream->fd, .events = POLLOUT}, 1, 0) <= 0)
        return -1;
    return write(stream->fd, data, size < PIPE_BUF ? size : PIPE_BUF);
}

static void write_sink(struct link *link, enum stream_id id)
{
    struct stream *stream = &link->streams[id];
    size_t done = 0;
    while (done < stream->queue.size && !stream->is_paused) {
        ssize_t written =
            write_some(link, stream, stream->queue.data + done, stream->queue.size - done);
        if (written < 0 && !is_passing()) {
            stream->cause = errno;
            link_send(link, MESSAGE_REFUSED, id, NULL, 0);
            close_stream(stream);
            return;
        }
        if (written <= 0)
            break;
        done += (size_t)written;
    }
    buffer_drop_front(&stream->queue, done);
    stream->total += done;
    stream->unconfirmed += done;
    for (; stream->unconfirmed >= CHUNK; stream->unconfirmed -= CHUNK)
        link_send(link, MESSAGE_TAKEN, id, NULL, 0);
    if (stream->has_ended && !stream->queue.size)
        close_stream(stream);
}

static void dispatch(struct link *link, enum message message, unsigned argument, struct bytes body)
{
    if (message > MESSAGE_REFUSED) {
        link->receive(link->context, message, argument, body);
        return;
    }
    struct stream *stream = &link->streams[argument % STREAM_COUNT];
    if (stream->role == STREAM_SINK) {
        buffer_add(&stream->queue, body.data, body.size);
        stream->has_ended = message == MESSAGE_END;
        write_sink(link, argument % STREAM_COUNT);
    } else if (stream->role == STREAM_SOURCE && message == MESSAGE_TAKEN) {
        stream->unconfirmed -= CHUNK;
    } else if (stream->role == STREAM_SOURCE) {
        close_stream(stream);
    }
}

static void receive(struct link *link)
{
    ssize_t got = io_read_some(link->fd, &link->in, CHUNK);
    link->is_broken |= got == 0 || (got < 0 && !is_passing());
    struct bytes rest = buffer_bytes(&link->in);
    for (struct bytes frame; frame_take(&rest, &frame) && frame.size >= HEADER_SIZE;)
        dispatch(link, frame.data[0], frame.data[1],
                 (struct bytes){frame.data + HEADER_SIZE, frame.size - HEADER_SIZE});
    buffer_drop_front(&link->in, link->in.size - rest.size);
}

static struct pollfd interest(const struct stream *stream)
{
    bool is_source = stream->role == STREAM_SOURCE;
    bool is_active = is_source ? stream->unconfirmed < WINDOW : stream->queue.size > 0;
    return (struct pollfd){.fd = is_active && !stream->is_paused ? stream->fd : -1,
                           .events = is_source ? POLLIN : POLLOUT};
}

unsigned link_work(struct link *link, int other_fd, int milliseconds)
{
    enum { LINK = STREAM_COUNT, OTHER };
    struct pollfd fds[OTHER + 1];
    for (unsigned id = 0; id < STREAM_COUNT; id++)
        fds[id] = interest(&link->streams[id]);
    fds[LINK] = (struct pollfd){.fd = link->is_broken ? -1 : link->fd,
                                .events = link->out.size ? POLLIN | POLLOUT : POLLIN};
    fds[OTHER] = (struct pollfd){.fd = other_fd, .events = POLLIN};
    int ready = poll(fds, COUNT(fds), milliseconds);
    if (ready <= 0)
        return ready ? 0 : LINK_TIMED_OUT;

    for (unsigned id = 0; id < STREAM_COUNT; id++)
        if (fds[id].revents)
            (link->streams[id].role == STREAM_SOURCE ? read_source : write_sink)(link, id);
    bool has_heard = fds[LINK].revents & ~POLLOUT;
    if (has_heard)
        receive(link);
    transmit(link);
    return (has_heard ? LINK_HEARD : 0) | (fds[OTHER].revents ? LINK_OTHER_READY : 0);
}

bool link_has_role(const struct link *link, enum stream_role role)
{
    for (unsigned id = 0; id < STREAM_COUNT; id++)
        if (link->streams[id].role == role)
            return true;
    return false;
}

void link_free(struct link *link)
{
    for (unsigned id = 0; id < STREAM_COUNT; id++)
        close_stream(&link->streams[id]);
    buffer_free(&link->in);
    buffer_free(&link->out);
}
