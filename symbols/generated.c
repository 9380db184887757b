#include "symbols/generated.h"

#include <ctype.h>
#include <sys/stat.h>
#include <unistd.h>

#include "arch/s390x/regs.h"

enum { LONGEST_NAME = 1024, BLOCK = 65536 };

static void add(struct generated_names *names, uint64_t start, uint64_t size, const char *name)
{
    if (*name && start + size > start)
        array_add(names, (struct generated_name){
                             0, start, start + size,
                             alloc_printf(GENERATED_MODULE ":%.*s", LONGEST_NAME, name)});
}

/* "START SIZE NAME", with the numbers in hexadecimal. */
static void read_line(char *line, struct generated_names *names)
{
    uint64_t numbers[2];
    for (size_t i = 0; i < COUNT(numbers); i++) {
        if (!isxdigit((unsigned char)*line))
            return;
        numbers[i] = strtoull(line, &line, 16);
        if (!isblank((unsigned char)*line))
            return;
        line += strspn(line, " \t");
    }
    add(names, numbers[0], numbers[1], line);
}

static void read_perf_map(int fd, uint64_t *offset, struct generated_names *names)
{
    SCOPED char *block = alloc_zeroed(BLOCK);
    for (ssize_t size; (size = pread(fd, block, BLOCK, (off_t)*offset)) > 0;) {
        char *line = block;
        for (char *end; (end = memchr(line, '\n', (size_t)(block + size - line))); line = end + 1) {
            *end = '\0';
            read_line(line, names);
        }
        if (line == block && size < BLOCK)
            return;
        *offset += line == block ? BLOCK : (uint64_t)(line - block);
    }
}

/* A jitdump has a header and then records, in the byte order of the machine that wrote it. */
enum { DUMP_MAGIC = 0x4a695444, DUMP_HEADER_SIZE = 8, DUMP_LEAST_HEADER = 40 };
enum { RECORD_SIZE = 4, RECORD_LEAST = 16, RECORD_ADDRESS = 32, RECORD_LOAD = 0, RECORD_MOVE = 1 };
enum { LOAD_SIZE = 40, LOAD_INDEX = 48, LOAD_NAME = 56 };
enum { MOVE_ADDRESS = 40, MOVE_SIZE = 48, MOVE_INDEX = 56, MOVE_LEAST = 64 };

/* Code that has moved keeps the name from the record that loaded it, which has the same index. */
static void read_move(int fd, uint64_t end, const uint8_t *move, struct generated_names *names)
{
    uint8_t record[LOAD_NAME + LONGEST_NAME + 1] = {0};
    bool found = false;
    if (pread(fd, record, DUMP_LEAST_HEADER, 0) != DUMP_LEAST_HEADER)
        return;
    for (uint64_t at = s390_load4(record + DUMP_HEADER_SIZE);
         !found && at < end && pread(fd, record, sizeof record - 1, (off_t)at) >= RECORD_LEAST;
         at += s390_load4(record + RECORD_SIZE) ?: end)
        found = s390_load4(record) == RECORD_LOAD &&
                s390_load8(record + LOAD_INDEX) == s390_load8(move + MOVE_INDEX);
    if (found)
        add(names, s390_load8(move + MOVE_ADDRESS), s390_load8(move + MOVE_SIZE),
            (const char *)record + LOAD_NAME);
}

static void read_jitdump(int fd, uint64_t *offset, struct generated_names *names)
{
    struct stat status;
    uint8_t header[DUMP_LEAST_HEADER];
    if (fstat(fd, &status) != 0 || pread(fd, header, sizeof header, 0) != sizeof header ||
        s390_load4(header) != DUMP_MAGIC)
        return;
    if (!*offset)
        *offset = s390_load4(header + DUMP_HEADER_SIZE);
    for (;;) {
        uint8_t record[LOAD_NAME + LONGEST_NAME + 1] = {0};
        if (pread(fd, record, sizeof record - 1, (off_t)*offset) < RECORD_LEAST)
            return;
        uint64_t size = s390_load4(record + RECORD_SIZE);
        if (size < RECORD_LEAST || *offset + size > (uint64_t)status.st_size)
            return;
        if (size < sizeof record)
            record[size] = 0;
        if (s390_load4(record) == RECORD_LOAD && size > LOAD_NAME)
            add(names, s390_load8(record + RECORD_ADDRESS), s390_load8(record + LOAD_SIZE),
                (const char *)record + LOAD_NAME);
        else if (s390_load4(record) == RECORD_MOVE && size >= MOVE_LEAST)
            read_move(fd, *offset, record, names);
        *offset += size;
    }
}

void generated_read(int fd, enum generated_format format, uint64_t *offset,
                    struct generated_names *names)
{
    (format == GENERATED_PERF_MAP ? read_perf_map : read_jitdump)(fd, offset, names);
}

/* How many belong to an earlier process, or start at or before the address. */
static size_t count_up_to(const struct generated_names *names, int32_t pid, uint64_t address)
{
    size_t low = 0;
    for (size_t high = names->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        const struct generated_name *name = &names->items[middle];
        if (name->pid < pid || (name->pid == pid && name->start <= address))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool generated_remember(struct generated_names *names, struct generated_name name)
{
    size_t index = count_up_to(names, name.pid, name.start);
    for (size_t i = index; i-- > 0 && names->items[i].start == name.start;) {
        const struct generated_name *old = &names->items[i];
        if (old->end == name.end && old->pid == name.pid && strcmp(old->path, name.path) == 0)
            return false;
    }
    name.path = alloc_string(name.path);
    array_add(names, name);
    memmove(&names->items[index + 1], &names->items[index],
            (names->count - 1 - index) * sizeof name);
    names->items[index] = name;
    if (name.end - name.start > names->longest)
        names->longest = name.end - name.start;
    return true;
}

const struct generated_name *generated_find(const struct generated_names *names, int32_t pid,
                                            uint64_t address)
{
    const struct generated_name *found = NULL;
    for (size_t i = count_up_to(names, pid, address); i-- > 0;) {
        const struct generated_name *name = &names->items[i];
        if (name->pid != pid || address - name->start >= names->longest)
            break;
        if (address >= name->end)
            continue;
        if (found)
            return NULL;
        found = name;
    }
    return found;
}

void generated_free(struct generated_names *names)
{
    array_each(name, names)
        free(name->path);
    free(names->items);
}
