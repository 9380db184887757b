#include "cli/guest_only.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/io.h"
#include "guest/job.h"

/* A larger file stays unknown to the host. */
enum { LARGEST = 256 << 20, PIECE = 1 << 18 };

static bool is_guest_only(const char *path)
{
    SCOPED char *copy = alloc_printf(JOB_SCRATCH "%s", path);
    return *path == '/' &&
           (strncmp(path, "/dev/shm/", 9) == 0 ||
            strncmp(path, JOB_TOOLS "/", sizeof JOB_TOOLS) == 0 || access(copy, F_OK) == 0);
}

static bool put_module(struct sink *next, struct event load)
{
    struct buffer contents = {0};
    struct stat status;
    if (stat(load.map.file, &status) == 0 && status.st_size <= LARGEST &&
        io_read_file(&contents, "%s", load.map.file))
        load.map.image = buffer_bytes(&contents);
    load.map.file = "";
    bool is_open = next->put(next, &load);
    buffer_free(&contents);
    return is_open;
}

/* The mapping becomes one of unknown contents, which are then stored into it. */
static bool put_mapping(struct sink *next, struct event event)
{
    const struct event_memory map = event.memory;
    SCOPED_FD int file = open((const char *)map.data.data, O_RDONLY | O_CLOEXEC);
    SCOPED uint8_t *piece = alloc_zeroed(PIECE);
    event.memory.origin = ORIGIN_UNKNOWN;
    event.memory.data.size = event.memory.file_size = event.memory.file_time = 0;
    bool is_open = next->put(next, &event);
    for (uint64_t done = 0; is_open && done < map.size && map.size <= LARGEST; done += PIECE) {
        size_t size = map.size - done < PIECE ? map.size - done : PIECE;
        ssize_t got = pread(file, piece, size, (off_t)(map.offset + done));
        if (got <= 0)
            break;
        size = ((size_t)got + S390_PAGE_SIZE - 1) / S390_PAGE_SIZE * S390_PAGE_SIZE;
        memset(piece + got, 0, size - (size_t)got);
        event.memory = (struct event_memory){MEMORY_STORE, .start = map.start + done, .size = size,
                                             .data = {piece, size}};
        is_open = next->put(next, &event);
    }
    return is_open;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct sink *next = ((struct guest_only *)sink)->next;
    if (event->type == EVENT_MAP && event->map.loaded && is_guest_only(event->map.file))
        return put_module(next, *event);
    if (event->type == EVENT_MEMORY && event->memory.change == MEMORY_MAP &&
        event->memory.origin == ORIGIN_FILE && is_guest_only((const char *)event->memory.data.data))
        return put_mapping(next, *event);
    return next->put(next, event);
}

static bool flush(struct sink *sink)
{
    struct sink *next = ((struct guest_only *)sink)->next;
    return next->flush(next);
}

void guest_only_init(struct guest_only *stage, struct sink *next)
{
    *stage = (struct guest_only){{put, flush}, next};
}
