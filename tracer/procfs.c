#include "tracer/procfs.h"

#include "arch/s390x/regs.h"
#include "base/io.h"

uint64_t procfs_number(const char *path, int radix)
{
    struct buffer text = {0};
    io_read_file(&text, "%s", path);
    uint64_t value = strtoull(buffer_string(&text), NULL, radix);
    buffer_free(&text);
    return value;
}

/* The caller frees `text`. The first line, which holds the program's name, is never matched. */
static const char *status_value(int tid, const char *key, struct buffer *text)
{
    SCOPED char *start = alloc_printf("\n%s:\t", key);
    const char *line =
        io_read_file(text, "/proc/%d/status", tid) ? strstr(buffer_string(text), start) : NULL;
    return line ? line + strlen(start) : "";
}

uint64_t procfs_status(int tid, const char *key, int radix)
{
    struct buffer text = {0};
    uint64_t value = strtoull(status_value(tid, key, &text), NULL, radix);
    buffer_free(&text);
    return value;
}

uint64_t procfs_effective_user(int tid)
{
    struct buffer text = {0};
    const char *second = strchr(status_value(tid, "Uid", &text), '\t');
    uint64_t value = second ? strtoull(second, NULL, 10) : 0;
    buffer_free(&text);
    return value;
}

char procfs_state(int tid)
{
    struct buffer text = {0};
    char state = *status_value(tid, "State", &text);
    buffer_free(&text);
    return state;
}

uint64_t procfs_auxiliary(int tid, bool is_31_bit, uint64_t type)
{
    struct buffer vector = {0};
    size_t word = is_31_bit ? 4 : 8;
    uint64_t value = 0;
    io_read_file(&vector, "/proc/%d/auxv", tid);
    for (size_t at = 0; !value && at + 2 * word <= vector.size; at += 2 * word)
        if (s390_load((const uint8_t *)vector.data + at, word) == type)
            value = s390_load((const uint8_t *)vector.data + at + word, word);
    buffer_free(&vector);
    return value;
}

int procfs_cpu(int tid)
{
    enum { FIELDS_BEHIND_NAME = 37 };
    struct buffer text = {0};
    const char *at =
        io_read_file(&text, "/proc/%d/stat", tid) ? strrchr(buffer_string(&text), ')') : NULL;
    for (int i = 0; at && i < FIELDS_BEHIND_NAME; i++)
        at = strchr(at + 1, ' ');
    int cpu = at ? (int)strtol(at, NULL, 10) : 0;
    buffer_free(&text);
    return cpu;
}
