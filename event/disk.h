/*
 * A short cut from the guest for the burst engine's logs: a disk that is the host's memory. An
 * emulated kernel copies slowly, and a direct write to a disk is not copied by it at all.
 *
 * The first page has the position up to which the host has used the ring that follows it. Behind
 * that, a request of `t390 control` goes to the guest, and its reply comes back.
 */
#ifndef T390_EVENT_DISK_H
#define T390_EVENT_DISK_H

#include "base/buffer.h"

enum {
    DISK_PAGE = 4096,
    DISK_RING = 12 << 20,
    DISK_MESSAGE = DISK_PAGE + DISK_RING, /* a page that says whose turn it is, and then the text */
    DISK_MESSAGE_SIZE = 2 << 20,
    DISK_SIZE = DISK_MESSAGE + DISK_PAGE + DISK_MESSAGE_SIZE,
};

struct disk_writer {
    int fd; /* opened with O_DIRECT; -1 if there is no disk */
    uint64_t position, used;
};

/*
 * `log` starts on a page, and can be read to the end of its last. Waits for room while `events`,
 * the pipe to the host, is open. Returns the position of the log's end, or 0 if it was not written.
 */
uint64_t disk_write(struct disk_writer *writer, struct bytes log, int events);

/* Both for the host, which has all of the disk mapped. No data if the position is impossible. */
struct bytes disk_log(const uint8_t *disk, uint64_t end, size_t size);
void disk_release(uint8_t *disk, uint64_t end);

#endif
