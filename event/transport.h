/* Carries events from the guest to the host: by a pipe, and large logs by the disk. */
#ifndef T390_EVENT_TRANSPORT_H
#define T390_EVENT_TRANSPORT_H

#include "event/disk.h"
#include "event/event.h"

/* A sink that writes events to `fd`, one a frame. */
struct transport_sender {
    struct sink sink;
    int fd;
    struct disk_writer disk;
    struct buffer pending;
};

void transport_sender_init(struct transport_sender *sender, int fd, int disk);

/* Takes the sender's bytes in pieces of any size, and passes the events on. */
struct transport_receiver {
    struct sink *next;
    uint8_t *disk; /* or NULL */
    struct buffer pending;
    bool damaged;
};

bool transport_receive(struct transport_receiver *receiver, struct bytes piece);

#endif
