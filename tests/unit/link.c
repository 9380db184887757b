#include "guest/link.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/io.h"
#include "tests/unit/unit.h"

/* A pipe into `from`, and one out of `to`. Returns their free ends. */
static void connect_stream(struct link *from, struct link *to, enum stream_id id, int ends[2])
{
    int in[2];
    int out[2];
    ck_assert(pipe2(in, O_NONBLOCK) == 0 && pipe2(out, O_NONBLOCK) == 0);
    from->streams[id] = (struct stream){.role = STREAM_SOURCE, .fd = in[0], .owns_fd = true};
    to->streams[id] = (struct stream){.role = STREAM_SINK, .fd = out[1], .owns_fd = true};
    ends[0] = out[0];
    ends[1] = in[1];
}

TEST(a_stream_that_is_not_read_holds_up_no_other)
{
    enum { SIZE = 3 << 20 };
    int sockets[2];
    int stalled[2];
    int flowing[2];
    ck_assert(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, sockets) == 0);
    struct link guest = {.fd = sockets[0]};
    struct link host = {.fd = sockets[1]};
    connect_stream(&guest, &host, STREAM_STDERR, stalled);
    connect_stream(&guest, &host, STREAM_STDOUT, flowing);

    uint64_t seed = 3;
    struct buffer sent = {0};
    struct buffer received = {0};
    while (sent.size < SIZE)
        buffer_putc(&sent, (char)random_next(&seed));
    for (size_t done = 0; io_read_some(flowing[0], &received, 50000) != 0;) {
        ssize_t written = write(flowing[1], sent.data + done, SIZE - done);
        if (written > 0 && (done += (size_t)written) == SIZE)
            io_close(&flowing[1]);
        (void)!write(stalled[1], sent.data, SIZE);
        link_work(&guest, -1, 0);
        link_work(&host, -1, 0);
    }
    ck_assert(received.size == SIZE && memcmp(received.data, sent.data, SIZE) == 0);
    ck_assert_uint_lt(host.streams[STREAM_STDERR].queue.size, 1 << 20);
    buffer_free(&sent);
    buffer_free(&received);
    link_free(&guest);
    link_free(&host);
}
