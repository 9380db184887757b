/*
 * What t390 and the process of an exit say to each other, a datagram at a time. t390 calls a hook;
 * the exit may then ask for services, each of which is answered, until it says that it is done.
 */
#ifndef T390_TRAPS_EXIT_HOST_PROTOCOL_H
#define T390_TRAPS_EXIT_HOST_PROTOCOL_H

#include <sys/socket.h>

#include "include/t390/exit.h"

enum { EXIT_HOST_FD = 3, EXIT_MOST_DATA = 4096 };

enum exit_message_kind {
    HOOK_INSTRUCTION,
    HOOK_BREAKPOINT,
    HOOK_STORE,
    HOOK_BEFORE_STEP,
    HOOK_AFTER_STEP,
    HOOK_FINISH,
    EXIT_DONE,   /* after its start, the number has a bit for each hook that it has */
    EXIT_FAILED, /* with the reason; or else the number is a signal */
    SERVICE_READ,
    SERVICE_WRITE,
    SERVICE_PRINT,
    SERVICE_DUMP,
    SERVICE_DESCRIBE,
    SERVICE_FLOATING,
};

struct exit_message {
    uint32_t kind;
    uint64_t number, size;
    union {
        struct t390_context context;
        char data[EXIT_MOST_DATA + 1];
    };
};

/* With `size` bytes of its data. */
static inline ssize_t exit_send(int fd, const struct exit_message *message, size_t size)
{
    return send(fd, message, offsetof(struct exit_message, data) + size, MSG_NOSIGNAL);
}

#endif
