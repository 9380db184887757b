#include "event/disk.h"

#include <poll.h>
#include <unistd.h>

#include "arch/s390x/regs.h"

static bool await_room(struct disk_writer *writer, uint64_t end, int events)
{
    _Alignas(DISK_PAGE) uint8_t first[DISK_PAGE];
    for (int milliseconds = 0; end - writer->used > DISK_RING; milliseconds += milliseconds < 50) {
        if (poll(&(struct pollfd){.fd = events}, 1, milliseconds) > 0 ||
            pread(writer->fd, first, sizeof first, 0) != sizeof first)
            return false;
        uint64_t used = s390_load8(first);
        if (used == s390_load8(first + 8)) /* else it was read while it changed */
            writer->used = used;
    }
    return true;
}

uint64_t disk_write(struct disk_writer *writer, struct bytes log, int events)
{
    size_t size = (log.size + DISK_PAGE - 1) / DISK_PAGE * DISK_PAGE;
    uint64_t start = writer->position;
    if (start % DISK_RING + size > DISK_RING)
        start += DISK_RING - start % DISK_RING;
    if (writer->fd < 0 || size > DISK_RING / 2 || !await_room(writer, start + size, events) ||
        pwrite(writer->fd, log.data, size, (off_t)(DISK_PAGE + start % DISK_RING)) != (ssize_t)size)
        return 0;
    writer->position = start + size;
    return start + log.size;
}

struct bytes disk_log(const uint8_t *disk, uint64_t end, size_t size)
{
    uint64_t start = (end - size) % DISK_RING;
    return size <= DISK_RING - start ? (struct bytes){disk + DISK_PAGE + start, size}
                                     : (struct bytes){0};
}

void disk_release(uint8_t *disk, uint64_t end)
{
    s390_store8(disk, end);
    s390_store8(disk + 8, end);
}
