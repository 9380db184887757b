#include "tracer/ptrace/procfs.h"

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

bool procfs_is_init(int tid)
{
    struct buffer text = {0};
    const char *numbers = status_value(tid, "NStgid", &text);
    const char *end = numbers + strcspn(numbers, "\n");
    bool is_init = end > numbers && end[-1] == '1' && end[-2] == '\t';
    buffer_free(&text);
    return is_init;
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
