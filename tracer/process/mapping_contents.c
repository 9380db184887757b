#include "tracer/process/mapping_contents.h"

#include <elf.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/io.h"
#include "tracer/process/report.h"
#include "tracer/process/slots.h"

enum { PIECE = 1 << 18, PAGES_AT_ONCE = 8192, SMALL_FILE = 1 << 20, MOST_COPIED = 256 << 20 };

/* A larger mapping would take too long even to ask which of its pages are there. */
static const uint64_t most_scanned = UINT64_C(64) << 30;

struct scan {
    struct tracer *tracer;
    const struct thread *thread;
    int page_map; /* or -1 */
    enum memory_change change;
    enum memory_writer writer;
    uint64_t bytes;
};

static bool put(struct sink *sink, const struct event *event)
{
    report_plain(((struct contents_sink *)sink)->tracer, event);
    return true;
}

struct contents_sink contents_sink(struct tracer *tracer)
{
    return (struct contents_sink){{.put = put}, tracer};
}

uint64_t contents_read(struct space *space, struct event store, struct sink *sink)
{
    struct event_memory *memory = &store.memory;
    uint64_t size = memory->size;
    uint64_t done = 0;
    uint8_t small[256];
    SCOPED uint8_t *large = size > sizeof small ? malloc(size < PIECE ? size : PIECE) : NULL;
    uint8_t *piece = large ?: small;
    for (size_t room = large ? PIECE : sizeof small; done < size; memory->start += memory->size) {
        memory->size =
            space_read(space, memory->start, piece, size - done < room ? size - done : room);
        memory->data = (struct bytes){piece, memory->size};
        if (!memory->size)
            break;
        sink->put(sink, &store);
        done += memory->size;
    }
    return done;
}

static void copy(struct scan *scan, uint64_t start, uint64_t end)
{
    struct contents_sink sink = contents_sink(scan->tracer);
    struct event store = contents_event(
        scan->thread, (struct event_memory){(uint8_t)scan->change, (uint8_t)scan->writer,
                                            .start = start, .size = end - start});
    uint64_t got = contents_read(scan->thread->process->space, store, &sink.sink);
    scan->bytes += got;
    store.memory =
        (struct event_memory){MEMORY_FORGET, .start = start + got, .size = end - start - got};
    if (store.memory.size)
        report_plain(scan->tracer, &store);
}

/* The pages that the process has stored into: see the kernel's pagemap.rst. */
static void copy_private_pages(struct scan *scan, uint64_t start, uint64_t end)
{
    const uint64_t is_there = UINT64_C(3) << 62;
    const uint64_t is_of_file = UINT64_C(1) << 61;
    SCOPED uint64_t *entries = alloc_zeroed(PAGES_AT_ONCE * sizeof *entries);
    for (uint64_t count; start < end; start += count * S390_PAGE_SIZE) {
        count = (end - start) / S390_PAGE_SIZE;
        count = count < PAGES_AT_ONCE ? count : PAGES_AT_ONCE;
        size_t size = count * sizeof *entries;
        off_t offset = (off_t)(start / S390_PAGE_SIZE * sizeof *entries);
        bool is_known = pread(scan->page_map, entries, size, offset) == (ssize_t)size;
        for (uint64_t i = 0, first = 0; i <= count; i++) {
            if (i < count && (!is_known || (entries[i] & is_there && !(entries[i] & is_of_file))))
                continue;
            if (first < i)
                copy(scan, start + first * S390_PAGE_SIZE, start + i * S390_PAGE_SIZE);
            first = i + 1;
        }
    }
}

static bool can_scan(const struct scan *scan, uint64_t size)
{
    return size <= (scan->page_map < 0 ? MOST_COPIED : most_scanned);
}

static bool is_elf(const char *path)
{
    char magic[SELFMAG];
    SCOPED_FD int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    return read(file, magic, sizeof magic) == sizeof magic && memcmp(magic, ELFMAG, SELFMAG) == 0;
}

/*
 * The path by which the recorder can take the mapping's file, or NULL if the mapping is better
 * copied. It reads the file a little later, by when a small one of data has often been changed.
 */
static char *file_of(const struct thread *thread, const struct mapping *mapping,
                     struct event_memory *map)
{
    struct stat status;
    char *path = alloc_printf("/proc/%d/root%s", thread->tracee.tid, mapping->path);
    if (stat(path, &status) != 0 || io_is_same_file(path, mapping->path))
        memmove(path, mapping->path, strlen(mapping->path) + 1);
    if (*mapping->path == '/' && stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
        status.st_ino == mapping->inode &&
        (mapping->shared ? map->size > MOST_COPIED / 4 && !mapping->writable
                         : map->size > SMALL_FILE || is_elf(path))) {
        map->file_size = (uint64_t)status.st_size;
        map->file_time = (uint64_t)(status.st_mtim.tv_sec * 1000000000 + status.st_mtim.tv_nsec);
        return path;
    }
    free(path);
    return NULL;
}

/* A stack grows without a system call, and so is described as large as it can get. */
static uint64_t stack_bottom(const struct thread *thread, const struct mapping *stack)
{
    enum { MOST = 1 << 30 };
    struct rlimit limit = {.rlim_cur = MOST};
    const struct space *space = thread->process->space;
    uint64_t floor = stack > space->mappings.items ? stack[-1].end : 0;
    prlimit(thread->tracee.tid, RLIMIT_STACK, NULL, &limit);
    uint64_t room = limit.rlim_cur < MOST ? limit.rlim_cur / S390_PAGE_SIZE * S390_PAGE_SIZE : MOST;
    uint64_t bottom = stack->end - floor > room ? stack->end - room : floor;
    return bottom < stack->start ? bottom : stack->start;
}

/* The kernel changes its own pages at any time, and reading a device's may have effects. */
static bool must_not_be_read(const struct mapping *mapping)
{
    const char *path = mapping->path;
    return strncmp(path, "[vvar", 5) == 0 || strncmp(path, "anon_inode:", 11) == 0 ||
           (strncmp(path, "/dev/", 5) == 0 && strncmp(path, "/dev/shm/", 9) != 0 &&
            strncmp(path, "/dev/zero", 9) != 0);
}

/* The rest of its last page has the tracer's copies of instructions, and zeros if it is untraced.
 */
static void copy_vdso(struct scan *scan, const struct mapping *vdso)
{
    static const uint8_t zeros[S390_PAGE_SIZE];
    uint64_t end = vdso->start + slots_image_size(scan->thread->process->space, vdso);
    size_t rest = -end % S390_PAGE_SIZE;
    struct event store =
        contents_event(scan->thread, (struct event_memory){MEMORY_STORE, .start = end, .size = rest,
                                                           .data = {zeros, rest}});
    copy(scan, vdso->start, end);
    report_plain(scan->tracer, &store);
}

static void describe(struct scan *scan, const struct mapping *mapping, struct address_range part,
                     enum contents contents)
{
    struct event_memory map = {MEMORY_MAP,
                               .protection = (uint8_t)(mapping->readable * PROTECTION_READ |
                                                       mapping->writable * PROTECTION_WRITE |
                                                       mapping->executable * PROTECTION_EXECUTE),
                               .is_shared = mapping->shared,
                               .start = part.start,
                               .size = part.end - part.start,
                               .offset = mapping->offset + part.start - mapping->start,
                               .device = mapping->device,
                               .inode = mapping->inode};
    bool is_vdso = mapping_is_vdso(mapping);
    bool is_wanted = !must_not_be_read(mapping) &&
                     (contents != CONTENTS_CODE || (mapping->executable && !mapping->writable));
    bool is_fresh = contents == CONTENTS_FRESH;
    bool is_anonymous = mapping->shared ? is_fresh && strncmp(mapping->path, "/dev/zero", 9) == 0
                                        : !mapping->inode && !is_vdso;
    SCOPED char *path = is_wanted && mapping->inode ? file_of(scan->thread, mapping, &map) : NULL;
    if (is_wanted && (path || is_anonymous) && (is_fresh || can_scan(scan, map.size)))
        map.origin = path ? ORIGIN_FILE : ORIGIN_ZEROS;
    if (map.origin == ORIGIN_FILE)
        map.data = (struct bytes){(const uint8_t *)path, strlen(path) + 1};
    if (strcmp(mapping->path, "[stack]") == 0 && part.start == mapping->start) {
        map.start = stack_bottom(scan->thread, mapping);
        map.size = part.end - map.start;
    }
    struct event event = contents_event(scan->thread, map);
    report_plain(scan->tracer, &event);

    /* Another process of the recording may have shared memory already. */
    scan->change = mapping->shared ? MEMORY_UPDATE : MEMORY_STORE;
    if (is_vdso)
        copy_vdso(scan, mapping);
    else if (is_wanted && !map.origin && map.size <= MOST_COPIED)
        copy(scan, part.start, part.end);
    else if (map.origin && !is_fresh && !mapping->shared)
        copy_private_pages(scan, part.start, part.end);
}

static int open_page_map(const struct thread *thread)
{
    SCOPED char *path = alloc_printf("/proc/%d/pagemap", thread->tracee.tid);
    return open(path, O_RDONLY | O_CLOEXEC);
}

uint64_t contents_describe(struct tracer *tracer, const struct thread *thread,
                           struct address_range range, enum contents contents)
{
    SCOPED_FD int page_map = contents == CONTENTS_FRESH ? -1 : open_page_map(thread);
    struct scan scan = {tracer, thread, .page_map = page_map};
    array_each(mapping, &thread->process->space->mappings) {
        struct address_range part = {mapping->start > range.start ? mapping->start : range.start,
                                     mapping->end < range.end ? mapping->end : range.end};
        if (part.start < part.end && !mapping_is_code_segment(mapping))
            describe(&scan, mapping, part, contents);
    }
    return scan.bytes;
}

void contents_update(struct tracer *tracer, const struct thread *thread)
{
    SCOPED_FD int page_map = open_page_map(thread);
    struct scan scan = {tracer, thread, page_map, MEMORY_UPDATE, WRITER_CHILD, 0};
    array_each(mapping, &thread->process->space->mappings)
        if (mapping->writable && !mapping->shared && can_scan(&scan, mapping->end - mapping->start))
            copy_private_pages(&scan, mapping->start, mapping->end);
}
