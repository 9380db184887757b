#include "event/control_message.h"

#include <unistd.h>

#include "arch/s390x/regs.h"
#include "base/mailbox.h"

_Static_assert((int)DISK_MESSAGE_SIZE >= MAILBOX_MOST, "a message holds any request or reply");

/* A message's page has its size, and then its kind in one byte, which is written last. */
enum { KIND = 8, REQUEST = 1, REPLY = 2 };

void control_message_post_request(uint8_t *disk, struct bytes request)
{
    memcpy(disk + DISK_MESSAGE + DISK_PAGE, request.data, request.size);
    s390_store8(disk + DISK_MESSAGE, request.size);
    __atomic_store_n(disk + DISK_MESSAGE + KIND, REQUEST, __ATOMIC_RELEASE);
}

bool control_message_has_reply(const uint8_t *disk, struct bytes *reply)
{
    if (__atomic_load_n(disk + DISK_MESSAGE + KIND, __ATOMIC_ACQUIRE) != REPLY)
        return false;
    *reply = (struct bytes){disk + DISK_MESSAGE + DISK_PAGE,
                            s390_load8(disk + DISK_MESSAGE) % MAILBOX_MOST};
    return true;
}

static uint8_t *message_room(size_t *size)
{
    *size = DISK_PAGE + (*size + DISK_PAGE - 1) / DISK_PAGE * DISK_PAGE;
    return alloc_aligned(DISK_PAGE, *size);
}

bool control_message_take_request(int fd, struct buffer *request)
{
    size_t size = 0;
    SCOPED uint8_t *head = message_room(&size);
    if (pread(fd, head, size, DISK_MESSAGE) != (ssize_t)size || head[KIND] != REQUEST)
        return false;
    size = s390_load8(head);
    SCOPED uint8_t *all = message_room(&size);
    request->size = 0;
    if (pread(fd, all, size, DISK_MESSAGE) == (ssize_t)size)
        buffer_add(request, all + DISK_PAGE, s390_load8(head));
    return true;
}

void control_message_post_reply(int fd, struct bytes reply)
{
    size_t size = reply.size;
    SCOPED uint8_t *all = message_room(&size);
    s390_store8(all, reply.size);
    memcpy(all + DISK_PAGE, reply.data, reply.size);
    if (pwrite(fd, all, size, DISK_MESSAGE) != (ssize_t)size)
        return;
    all[KIND] = REPLY;
    if (pwrite(fd, all, DISK_PAGE, DISK_MESSAGE) != DISK_PAGE)
        return; /* the sender gives up by itself */
}
