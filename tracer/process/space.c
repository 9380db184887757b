#include "tracer/process/space.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/io.h"
#include "event/event.h"

struct space *space_new(bool is_31_bit)
{
    struct space *space = alloc_zeroed(sizeof *space);
    space->memory = space->maps = -1;
    space->is_31_bit = is_31_bit;
    space->is_stale = true;
    space->code_version = 1;
    return space;
}

struct space *space_new_copy(const struct space *parent)
{
    struct space *space = space_new(parent->is_31_bit);
    array_each(patch, &parent->patches)
        array_add(&space->inherited, *patch);
    return space;
}

static bool open_file(int *fd, int32_t tid, const char *name, int access)
{
    SCOPED char *path = alloc_printf("/proc/%d/%s", tid, name);
    io_close(fd);
    *fd = open(path, access | O_CLOEXEC);
    return *fd >= 0;
}

static void undo(struct space *space, const struct patch *patch);

bool space_open(struct space *space, int32_t tid)
{
    space->auxiliary_vector.size = 0;
    /* Not process_vm_readv: that would wait for a userfaultfd which a stopped thread serves. */
    if (!io_read_file(&space->auxiliary_vector, "/proc/%d/auxv", tid) ||
        !open_file(&space->maps, tid, "maps", O_RDONLY) ||
        !open_file(&space->memory, tid, "mem", O_RDWR))
        return false;
    space->opener = tid;
    array_each(patch, &space->inherited)
        undo(space, patch);
    return true;
}

/* The file of a thread that has lost its memory reads as empty, even at address 0. */
void space_change_opener(struct space *space, int32_t tid)
{
    int memory = -1;
    char byte;
    if (open_file(&memory, tid, "mem", O_RDWR) && pread(memory, &byte, 1, 0) != 0 &&
        dup3(memory, space->memory, O_CLOEXEC) >= 0)
        space->opener = tid;
    io_close(&memory);
}

uint64_t space_auxiliary(const struct space *space, uint64_t type)
{
    struct bytes vector = buffer_bytes(&space->auxiliary_vector);
    size_t word = space->is_31_bit ? 4 : 8;
    for (size_t at = 0; at + 2 * word <= vector.size; at += 2 * word)
        if (s390_load(vector.data + at, word) == type)
            return s390_load(vector.data + at + word, word);
    return 0;
}

void space_close(struct space *space)
{
    io_close(&space->memory);
    io_close(&space->maps);
    buffer_free(&space->auxiliary_vector);
    free(space->inherited.items);
    buffer_free(&space->maps_text);
    free(space->mappings.items);
    free(space->patches.items);
    free(space->guard.ranges.items);
    free(space->guard.readers.items);
    free(space->captured.cleared.items);
    free(space->slots);
    free(space);
}

/* START-END rwxp OFFSET MAJOR:MINOR INODE PATH */
static struct mapping parse_mapping(char *at)
{
    struct mapping mapping = {0};
    mapping.start = strtoull(at, &at, 16);
    mapping.end = strtoull(at + 1, &at, 16);
    mapping.accessible = strncmp(at + 1, "---", 3) != 0;
    mapping.readable = at[1] == 'r';
    mapping.writable = at[2] == 'w';
    mapping.executable = at[3] == 'x';
    mapping.shared = at[4] == 's';
    mapping.is_stable = !mapping.writable && !mapping.shared;
    mapping.offset = strtoull(at + 5, &at, 16);
    mapping.device = strtoull(at, &at, 16) << 32;
    mapping.device |= strtoull(at + 1, &at, 16);
    mapping.inode = strtoull(at, &at, 10);
    mapping.path = at += strspn(at, " ");
    /* The kernel escapes a newline, but not a backslash; so a file of that very name comes first.
     */
    for (bool is_literal = strstr(at, "\\012") && access(at, F_OK) == 0;
         !is_literal && (at = strstr(at, "\\012"));) {
        *at++ = '\n';
        memmove(at, at + 3, strlen(at + 3) + 1);
    }
    return mapping;
}

/* A compiler at run time may write through one mapping of a file what it runs through another. */
static void mark_aliases(struct space *space, const struct mapping *writable)
{
    array_each(mapping, &space->mappings)
        if (mapping->inode == writable->inode && mapping->device == writable->device)
            mapping->is_stable = false;
}

static bool read_maps(const struct space *space, struct buffer *text)
{
    text->size = 0;
    return lseek(space->maps, 0, SEEK_SET) == 0 && io_read_all(space->maps, text);
}

/* The open file belongs to one thread, and is of no use once that has ended. */
static bool read_or_reopen_maps(struct space *space, int32_t tid, struct buffer *text)
{
    if (read_maps(space, text) ||
        (open_file(&space->maps, tid, "maps", O_RDONLY) && read_maps(space, text)))
        return text->size; /* it is empty if the process is dying */
    if (errno != ESRCH && errno != ENOENT)
        failure_note(&space->failure, "its mappings cannot be read", 0, errno);
    return false;
}

void space_refresh(struct space *space, int32_t tid)
{
    if (!space->is_stale || space->guard.is_up || !space_is_open(space))
        return;
    struct buffer text = {0};
    if (!read_or_reopen_maps(space, tid, &text)) {
        buffer_free(&text);
        return;
    }
    buffer_free(&space->maps_text);
    space->maps_text = text;
    space->mappings.count = 0;
    char *rest = (char *)buffer_string(&space->maps_text);
    for (char *line; (line = strsep(&rest, "\n")) && *line;)
        array_add(&space->mappings, parse_mapping(line));
    array_each(mapping, &space->mappings)
        if (mapping->shared && mapping->writable)
            mark_aliases(space, mapping);
    space->is_stale = space->has_unread_memory = false;
    space->version++;
    space_forget_code(space);
}

static int contains(const void *key, const void *item)
{
    uint64_t address = *(const uint64_t *)key;
    const struct mapping *mapping = item;
    return (address >= mapping->end) - (address < mapping->start);
}

const struct mapping *space_mapping(const struct space *space, uint64_t address)
{
    if (!space->mappings.count)
        return NULL;
    return bsearch(&address, space->mappings.items, space->mappings.count, sizeof(struct mapping),
                   contains);
}

bool space_is_executable(const struct space *space, uint64_t address, size_t size)
{
    const struct mapping *mapping = space_mapping(space, address);
    if (mapping && mapping->executable && address + size > mapping->end)
        mapping = space_mapping(space, mapping->end);
    return mapping && mapping->executable;
}

static size_t read_raw(const struct space *space, uint64_t address, void *buffer, size_t size)
{
    ssize_t got = pread(space->memory, buffer, size, (off_t)address);
    return got > 0 ? (size_t)got : 0;
}

size_t space_read(struct space *space, uint64_t address, void *buffer, size_t size)
{
    size = read_raw(space, address, buffer, size);
    array_each(patch, &space->patches)
        for (size_t i = 0; patch->in_place && i < patch->size; i++)
            if (patch->address + i - address < size)
                ((uint8_t *)buffer)[patch->address + i - address] = patch->original[i];
    return size;
}

bool space_read_number(struct space *space, uint64_t address, size_t size, uint64_t *value)
{
    uint8_t bytes[8] = {0};
    bool whole = space_read(space, address, bytes, size) == size;
    *value = s390_load(bytes, size);
    return whole;
}

bool space_write(struct space *space, uint64_t address, const void *data, size_t size)
{
    return pwrite(space->memory, data, size, (off_t)address) == (ssize_t)size;
}

void space_must_write(struct space *space, uint64_t address, const void *data, size_t size)
{
    errno = 0; /* it stays so if the process has ended */
    if (!space_write(space, address, data, size) && errno)
        failure_note(&space->failure, "its memory cannot be written", address, errno);
}

bool space_restore(struct space *space, uint64_t address, struct bytes data)
{
    SCOPED uint8_t *now = alloc_zeroed(data.size + 1);
    bool differs = data.size && (space_read(space, address, now, data.size) < data.size ||
                                 memcmp(now, data.data, data.size) != 0);
    if (differs)
        space_must_write(space, address, data.data, data.size);
    return differs;
}

void space_read_span(struct space *space, const struct s390_span *span, struct buffer *data)
{
    size_t size = span->length < EVENT_MAX_DATA ? span->length : EVENT_MAX_DATA;
    data->size = 0;
    data->size = space_read(space, span->address, buffer_extend(data, size), size);
}

static size_t read_data(void *context, uint64_t address, void *buffer, size_t size)
{
    return space_read(context, address, buffer, size);
}

static size_t read_permitted(void *context, uint64_t address, void *buffer, size_t size)
{
    const struct mapping *first = space_mapping(context, address);
    const struct mapping *last = space_mapping(context, address + size - 1);
    bool permitted = first && first->accessible && last && last->accessible;
    return permitted ? space_read(context, address, buffer, size) : 0;
}

static size_t read_in_line(struct space *space, uint64_t address, void *buffer, size_t size)
{
    size_t offset = address % CODE_LINE_SIZE;
    struct code_line *line = &space->code[address / CODE_LINE_SIZE % CODE_LINES];
    if (line->version != space->code_version || line->address != address - offset) {
        const struct mapping *mapping = space_mapping(space, address);
        if (!mapping || !mapping->is_stable)
            return space_read(space, address, buffer, size);
        line->address = address - offset;
        line->version = space->code_version;
        line->size = space_read(space, line->address, line->bytes, CODE_LINE_SIZE);
    }
    if (offset + size > line->size)
        return space_read(space, address, buffer, size);
    memcpy(buffer, line->bytes + offset, size);
    return size;
}

static size_t read_code(void *context, uint64_t address, void *buffer, size_t size)
{
    size_t room = CODE_LINE_SIZE - address % CODE_LINE_SIZE;
    size_t got = read_in_line(context, address, buffer, size < room ? size : room);
    if (got == room && size > room)
        got += read_in_line(context, address + room, (uint8_t *)buffer + room, size - room);
    return got;
}

struct s390_storage space_code(struct space *space)
{
    return (struct s390_storage){read_code, space};
}

struct s390_storage space_data(struct space *space)
{
    return (struct s390_storage){read_data, space};
}

struct s390_storage space_permitted_data(struct space *space)
{
    return (struct s390_storage){read_permitted, space};
}

struct patch *space_find_patch(struct space *space, uint64_t address)
{
    array_each(patch, &space->patches)
        if (patch->in_place && patch->address == address)
            return patch;
    return NULL;
}

bool space_patch(struct space *space, uint64_t address, const uint8_t *bytes, size_t size,
                 bool is_breakpoint)
{
    struct patch patch = {address, (uint8_t)size, is_breakpoint, true, {0}, {0}};
    memcpy(patch.bytes, bytes, size);
    array_each(other, &space->patches)
        if (other->in_place && other->address < address + size &&
            address < other->address + other->size)
            return false;
    if (read_raw(space, address, patch.original, size) != size ||
        !space_write(space, address, bytes, size))
        return false;
    for (size_t i = space->patches.count; i-- > 0;)
        if (space->patches.items[i].address == address)
            array_remove(&space->patches, i);
    array_add(&space->patches, patch);
    return true;
}

/* Unless the program has since put something else there, or unmapped it. */
static void undo(struct space *space, const struct patch *patch)
{
    uint8_t now[PATCH_SIZE];
    if (read_raw(space, patch->address, now, patch->size) == patch->size &&
        memcmp(now, patch->bytes, patch->size) == 0)
        space_must_write(space, patch->address, patch->original, patch->size);
}

void space_unpatch(struct space *space, struct patch *patch)
{
    undo(space, patch);
    patch->in_place = false;
}
