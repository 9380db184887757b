#include "event/disk.h"

#include <poll.h>
#include <unistd.h>

#include "arch/s390x/regs.h"

static bool await_room(struct disk_writer *writer, uint64_t end, int events)
{
    static _Alignas(DISK_PAGE) uint8_t first[DISK_PAGE];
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
    return disk && size <= DISK_RING - start ? (struct bytes){disk + DISK_PAGE + start, size}
                                             : (struct bytes){0};
}

void disk_release(uint8_t *disk, uint64_t end)
{
    s390_store8(disk, end);
    s390_store8(disk + 8, end);
}

/* A letter's page has its size, and then its kind in one byte, which is written last. */
enum { KIND = 8, REQUEST = 1, REPLY = 2 };

void disk_post_request(uint8_t *disk, struct bytes request)
{
    memcpy(disk + DISK_LETTER + DISK_PAGE, request.data, request.size);
    s390_store8(disk + DISK_LETTER, request.size);
    __atomic_store_n(disk + DISK_LETTER + KIND, REQUEST, __ATOMIC_RELEASE);
}

bool disk_has_reply(const uint8_t *disk, struct bytes *reply)
{
    if (__atomic_load_n(disk + DISK_LETTER + KIND, __ATOMIC_ACQUIRE) != REPLY)
        return false;
    *reply = (struct bytes){disk + DISK_LETTER + DISK_PAGE,
                            s390_load8(disk + DISK_LETTER) % MAILBOX_MOST};
    return true;
}

static uint8_t *letter_room(size_t *size)
{
    *size = DISK_PAGE + (*size + DISK_PAGE - 1) / DISK_PAGE * DISK_PAGE;
    uint8_t *room = aligned_alloc(DISK_PAGE, *size);
    if (!room)
        abort();
    return memset(room, 0, *size);
}

bool disk_take_request(int fd, struct buffer *request)
{
    size_t size = 0;
    SCOPED uint8_t *head = letter_room(&size);
    if (pread(fd, head, size, DISK_LETTER) != (ssize_t)size || head[KIND] != REQUEST)
        return false;
    size = s390_load8(head);
    SCOPED uint8_t *all = letter_room(&size);
    request->size = 0;
    if (pread(fd, all, size, DISK_LETTER) == (ssize_t)size)
        buffer_add(request, all + DISK_PAGE, s390_load8(head));
    return true;
}

void disk_post_reply(int fd, struct bytes reply)
{
    size_t size = reply.size = reply.size < MAILBOX_MOST ? reply.size : 0;
    SCOPED uint8_t *all = letter_room(&size);
    s390_store8(all, reply.size);
    memcpy(all + DISK_PAGE, reply.data, reply.size);
    if (pwrite(fd, all, size, DISK_LETTER) != (ssize_t)size)
        return;
    all[KIND] = REPLY;
    if (pwrite(fd, all, DISK_PAGE, DISK_LETTER) != DISK_PAGE)
        return; /* the sender gives up by itself */
}
