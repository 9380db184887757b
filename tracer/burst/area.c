#include "tracer/burst/area.h"

#include <fcntl.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/io.h"
#include "tracer/procfs.h"
#include "tracer/remote.h"

const char *area_obstacle(const struct tracer *tracer, const struct thread *thread)
{
    struct rlimit limit;
    if (procfs_status(thread->tracee.tid, "Seccomp", 10))
        return "a seccomp filter might kill the program for the burst engine's system calls";
    if (tracer->options.engine != ENGINE_BURST &&
        prlimit(thread->tracee.tid, RLIMIT_AS, NULL, &limit) == 0 &&
        limit.rlim_cur != RLIM_INFINITY)
        return "the burst engine's 40 MiB would count against the program's limit on memory "
               "(--engine burst accepts that)";
    return NULL;
}

/* Far from where the kernel puts anything, so that the program's addresses stay the same. */
static uint64_t find_room(const struct space *space)
{
    uint64_t address = space->is_31_bit ? 0x38000000 : 0x18000000000;
    array_each(mapping, &space->mappings)
        if (mapping->start < address + AREA_SIZE && mapping->end > address)
            address = (mapping->end + 0xfffff) & ~UINT64_C(0xfffff);
    return address;
}

/* A segment's id means something only in its own namespace. */
static bool join_namespace(int32_t tid)
{
    SCOPED char *path = alloc_printf("/proc/%d/ns/ipc", tid);
    SCOPED_FD int space = open(path, O_RDONLY | O_CLOEXEC);
    return space < 0 || io_is_same_file(path, "/proc/self/ns/ipc") ||
           setns(space, CLONE_NEWIPC) == 0;
}

static int make_segment(struct area *area, int32_t tid)
{
    struct shmid_ds status;
    int id = join_namespace(tid) ? shmget(IPC_PRIVATE, AREA_SIZE, 0700 | SHM_NORESERVE) : -1;
    if (id < 0)
        return -1;
    void *here = shmat(id, NULL, 0);
    if (shmctl(id, IPC_STAT, &status) == 0) {
        status.shm_perm.uid = (uid_t)procfs_effective_user(tid);
        shmctl(id, IPC_SET, &status);
    }
    shmctl(id, IPC_RMID, NULL); /* Linux lets it be attached still */
    area->here = (intptr_t)here == -1 ? NULL : here;
    return area->here ? id : -1;
}

const char *area_attach(struct area *area, struct tracer *tracer, struct thread *thread)
{
    int id = make_segment(area, thread->tracee.tid);
    if (id < 0)
        return "no shared memory can be had for the burst engine";
    area->address = find_room(thread->process->space);
    struct remote_call calls[] = {
        {SYS_shmat, {(uint64_t)id, area->address, SHM_EXEC}, 0},
        {SYS_madvise, {area->address, AREA_SIZE, MADV_DONTFORK}, 0},
        {SYS_madvise, {area->address, AREA_SIZE, MADV_DONTDUMP}, 0},
    };
    bool is_mapped =
        remote_call(tracer, thread, calls) && (uint64_t)calls[0].result == area->address;
    for (size_t i = 1; is_mapped && i < COUNT(calls); i++)
        is_mapped = remote_call(tracer, thread, calls + i);
    thread->process->space->is_stale = true;
    if (is_mapped)
        return NULL;
    area_close(area);
    return "the burst engine's memory cannot be mapped into the program";
}

bool area_is_intact(const struct area *area, const struct space *space)
{
    const struct mapping *mapping = space_mapping(space, area->address);
    return mapping && mapping->start == area->address && mapping->shared &&
           mapping->end == area->address + AREA_SIZE && mapping->writable && mapping->executable;
}

bool area_detach(const struct area *area, struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    space->is_stale = true;
    space_refresh(space, thread->tracee.tid);
    space->is_stale = true;
    return procfs_status(thread->tracee.tid, "Seccomp", 10) ||
           remote_call(tracer, thread, &(struct remote_call){SYS_shmdt, {area->address}, 0});
}

void area_close(struct area *area)
{
    if (area->here)
        shmdt(area->here);
    area->here = NULL;
}
