#include "tracer/process/generated_files.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/io.h"
#include "symbols/modules.h"
#include "tracer/ptrace/procfs.h"

static struct generated_reading *reading_of(struct tracer *tracer, const struct process *process)
{
    array_each(reading, &tracer->modules->readings)
        if (reading->pid == process->pid)
            return reading;
    return NULL;
}

bool generated_files_is_dump(const struct mapping *mapping)
{
    return mapping->inode && fnmatch("jit-*.dump", io_base_name(mapping->path), 0) == 0;
}

static bool is_anonymous_code(const struct mapping *mapping)
{
    return mapping->executable && !mapping->inode && !mapping_is_code_segment(mapping) &&
           (!*mapping->path || strncmp(mapping->path, "[anon:", 6) == 0);
}

/* As the process knows it, which in a container is the last of several. */
static long own_pid(const struct thread *thread)
{
    struct buffer status = {0};
    long pid = thread->process->pid;
    io_read_file(&status, "/proc/%d/status", thread->tracee.tid);
    char *at = strstr(buffer_string(&status), "\nNStgid:");
    for (at = at ? strchr(at, ':') + 1 : NULL; at && *at == '\t';)
        pid = strtol(at + 1, &at, 10);
    buffer_free(&status);
    return pid;
}

static void follow(struct generated_file *file, char *path)
{
    if (file->path && strcmp(file->path, path) != 0)
        file->inode = 0;
    free(file->path);
    file->path = path;
}

void generated_files_read_again(struct tracer *tracer, const struct process *process)
{
    struct generated_reading *reading = reading_of(tracer, process);
    if (reading)
        reading->code_version = 0;
}

void generated_files_look(struct tracer *tracer, const struct thread *thread)
{
    const struct process *process = thread->process;
    array_each(mapping, &process->space->mappings) {
        bool is_dump = mapping->executable && generated_files_is_dump(mapping);
        if (!is_dump && !is_anonymous_code(mapping))
            continue;
        if (!reading_of(tracer, process))
            array_add(&tracer->modules->readings, (struct generated_reading){.pid = process->pid});
        struct generated_reading *reading = reading_of(tracer, process);
        if (!reading->has_code)
            follow(&reading->files[GENERATED_PERF_MAP],
                   alloc_printf("/proc/%d/root/tmp/perf-%ld.map", process->pid, own_pid(thread)));
        if (is_dump)
            follow(&reading->files[GENERATED_JITDUMP],
                   alloc_printf("/proc/%d/root%s", process->pid, mapping->path));
        reading->has_code = true;
        generated_files_read_again(tracer, process);
    }
}

static double seconds_of(struct timespec time)
{
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* When it began, by the clock of files; that one may be some ticks behind. */
static double birth_of(int32_t pid)
{
    enum { FIELDS_TO_START_TIME = 20 }; /* behind the name, in proc(5) */
    static const double lag = 0.05;
    struct buffer text = {0};
    struct timespec now;
    struct timespec uptime;
    clock_gettime(CLOCK_REALTIME, &now);
    clock_gettime(CLOCK_BOOTTIME, &uptime);
    io_read_file(&text, "/proc/%d/stat", pid);
    const char *at = strrchr(buffer_string(&text), ')');
    for (unsigned i = 0; at && i < FIELDS_TO_START_TIME; i++)
        at = strchr(at + 1, ' ');
    double ticks = at ? strtod(at, NULL) : 0;
    buffer_free(&text);
    return seconds_of(now) - seconds_of(uptime) + ticks / (double)sysconf(_SC_CLK_TCK) - lag;
}

/* Anyone can put a file in /tmp, and one may be left from an earlier process with this number. */
static bool is_own(const struct thread *thread, const struct stat *status)
{
    return (!status->st_uid || status->st_uid == procfs_effective_user(thread->tracee.tid)) &&
           seconds_of(status->st_mtim) >= birth_of(thread->process->pid);
}

static void read_file(const struct thread *thread, struct generated_file *file,
                      enum generated_format format, struct generated_names *names)
{
    struct stat status;
    if (!file->path || lstat(file->path, &status) != 0 || !S_ISREG(status.st_mode))
        return;
    if (status.st_ino != file->inode || (uint64_t)status.st_size < file->offset) {
        /* Of another's file, only what is added later counts. */
        file->offset = is_own(thread, &status) ? 0 : (uint64_t)status.st_size;
        file->inode = status.st_ino;
    }
    if ((uint64_t)status.st_size == file->offset || !is_own(thread, &status))
        return;
    SCOPED_FD int fd = open(file->path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
    if (fd >= 0)
        generated_read(fd, format, &file->offset, names);
}

void generated_files_read(struct tracer *tracer, const struct thread *thread,
                          struct generated_names *names)
{
    struct generated_reading *reading = reading_of(tracer, thread->process);
    uint64_t version = thread->process->space->code_version;
    if (!reading || !reading->has_code || reading->code_version == version)
        return;
    reading->code_version = version;
    for (enum generated_format format = 0; format < GENERATED_FORMATS; format++)
        read_file(thread, &reading->files[format], format, names);
}

bool generated_files_are_followed(struct tracer *tracer, const struct process *process)
{
    const struct generated_reading *reading = reading_of(tracer, process);
    return reading && reading->has_code;
}

void generated_files_forget(struct tracer *tracer, const struct process *process)
{
    struct generated_reading *reading = reading_of(tracer, process);
    if (reading)
        reading->has_code = false;
}
