#include "tracer/process/descriptors.h"

#include <errno.h>
#include <linux/major.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

static struct descriptor *entry_for(struct tracer *tracer, uint64_t fd)
{
    return &tracer->descriptors[(uint32_t)fd % COUNT(tracer->descriptors)];
}

static bool is_own(const struct stat *file, int fd)
{
    struct stat own;
    return fstat(fd, &own) == 0 && own.st_dev == file->st_dev && own.st_ino == file->st_ino;
}

/* Any device but the likes of /dev/null is taken for a terminal, which may have the progress line.
 */
static bool is_beside_trace(const struct tracer *tracer, const struct stat *file)
{
    if (S_ISCHR(file->st_mode))
        return major(file->st_rdev) != MEM_MAJOR;
    return !tracer->options.is_recording &&
           (is_own(file, STDOUT_FILENO) || is_own(file, STDERR_FILENO));
}

/* False if it is not open. */
static bool examine(const struct tracer *tracer, const struct thread *thread,
                    struct descriptor *descriptor)
{
    SCOPED char *path = alloc_printf("/proc/%d/fd/%d", thread->tracee.tid, descriptor->fd);
    struct stat file;
    struct stat memory;
    if (stat(path, &file) != 0) {
        descriptor->kind = FILE_HIDDEN; /* as in a process that is not dumpable */
        descriptor->is_beside_trace = descriptor->fd <= STDERR_FILENO;
        return errno != ENOENT;
    }
    descriptor->inode = file.st_ino;
    descriptor->is_beside_trace = is_beside_trace(tracer, &file);
    if (!S_ISREG(file.st_mode))
        return true;
    bool is_memory = !file.st_size && fstat(thread->process->space->memory, &memory) == 0 &&
                     file.st_dev == memory.st_dev && file.st_mode == memory.st_mode;
    descriptor->kind = is_memory ? FILE_MEMORY : FILE_REGULAR;
    return true;
}

const struct descriptor *descriptors_written(struct tracer *tracer, const struct thread *thread)
{
    unsigned traits = thread->call.row->traits;
    if (!(traits & (S390_CALL_WRITES | S390_CALL_WRITES_THIRD)))
        return NULL;
    uint64_t fd = thread->call.event.args[traits & S390_CALL_WRITES ? 0 : 2];
    struct descriptor *entry = entry_for(tracer, fd);
    if (entry->pid == thread->process->pid && entry->fd == (int32_t)fd)
        return entry;
    struct descriptor found = {.pid = thread->process->pid, .fd = (int32_t)fd};
    if (!examine(tracer, thread, &found))
        return NULL;
    *entry = found;
    return entry;
}

void descriptors_note_call(struct tracer *tracer, const struct thread *thread)
{
    const struct s390_syscall *row = thread->call.row;
    const uint64_t *args = thread->call.event.args;
    if (row->number == SYS_close)
        entry_for(tracer, args[0])->pid = 0;
    else if (row->number == SYS_dup2 || row->number == SYS_dup3)
        entry_for(tracer, args[1])->pid = 0;
    else if (row->traits & (S390_CALL_CLOSES | S390_CALL_FORKS) || !row->name)
        descriptors_forget(tracer); /* a child may get the number of a process that has ended */
}

void descriptors_forget(struct tracer *tracer)
{
    memset(tracer->descriptors, 0, sizeof tracer->descriptors);
}
