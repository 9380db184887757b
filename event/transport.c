#include "event/transport.h"

#include "base/io.h"
#include "event/wire.h"

enum { SEND_SIZE = 49152, LARGE_LOG = 32768 };

static bool send_pending(struct sink *sink)
{
    struct transport_sender *sender = (struct transport_sender *)sink;
    size_t size = sender->pending.size;
    sender->pending.size = 0;
    return io_write(sender->fd, sender->pending.data, size) == size;
}

static bool send_event(struct sink *sink, const struct event *event)
{
    struct transport_sender *sender = (struct transport_sender *)sink;
    struct event light;
    bool is_large = event->type == EVENT_BURST && event->burst.log.size >= LARGE_LOG;
    uint64_t end = is_large ? disk_write(&sender->disk, event->burst.log, sender->fd) : 0;
    if (end) {
        light = *event;
        light.burst.disk_end = end;
        light.burst.disk_size = light.burst.log.size;
        light.burst.log.size = 0;
    }
    wire_put_frame(&sender->pending, end ? &light : event);
    return (!end && sender->pending.size < SEND_SIZE) || send_pending(sink);
}

void transport_sender_init(struct transport_sender *sender, int fd, int disk)
{
    *sender =
        (struct transport_sender){.sink = {send_event, send_pending}, .fd = fd, .disk.fd = disk};
}

static bool pass_on(struct transport_receiver *receiver, struct event *event)
{
    bool is_on_disk = receiver->disk && event->type == EVENT_BURST && event->burst.disk_end;
    if (is_on_disk)
        event->burst.log = disk_log(receiver->disk, event->burst.disk_end, event->burst.disk_size);
    bool open = receiver->next->put(receiver->next, event);
    if (is_on_disk)
        disk_release(receiver->disk, event->burst.disk_end);
    return open;
}

bool transport_receive(struct transport_receiver *receiver, struct bytes piece)
{
    buffer_add(&receiver->pending, piece.data, piece.size);
    struct bytes rest = buffer_bytes(&receiver->pending);
    struct bytes frame;
    struct wire_event decoded;
    bool open = true;
    while (open && frame_take(&rest, &frame)) {
        receiver->damaged = !wire_decode(frame, &decoded);
        open = !receiver->damaged && pass_on(receiver, &decoded.event);
    }
    buffer_drop_front(&receiver->pending, receiver->pending.size - rest.size);
    return receiver->next->flush(receiver->next) && open;
}
