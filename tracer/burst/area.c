#include "tracer/burst/area.h"

#include <fcntl.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/io.h"
#include "tracer/process/remote.h"
#include "tracer/process/seccomp.h"
#include "tracer/ptrace/kernel.h"
#include "tracer/ptrace/procfs.h"

const char *area_obstacle(const struct tracer *tracer, struct thread *thread)
{
    enum seccomp_verdict verdict = seccomp_verdict(tracer, thread, SECCOMP_BURSTS);
    if (verdict == SECCOMP_FORBIDS || !seccomp_permits_self(SECCOMP_SEGMENT))
        return AREA_FORBIDDEN;
    if (verdict == SECCOMP_UNKNOWN && tracer->options.engine != ENGINE_BURST)
        return "the program has a seccomp filter that t390 cannot examine, and that might kill it "
               "for getpid, shmat, shmdt, madvise or mprotect; --engine burst takes that risk";
    return NULL;
}

/* 0 stands for this process. */
static uint64_t limit_of(int32_t tid, enum __rlimit_resource resource)
{
    struct rlimit limit;
    return prlimit(tid, resource, NULL, &limit) == 0 ? limit.rlim_cur : RLIM_INFINITY;
}

bool area_is_limited(int32_t tid)
{
    return limit_of(tid, RLIMIT_AS) != RLIM_INFINITY;
}

/* A mapping that fails is made again without the area. A stack that cannot grow gets no such
 * chance. */
bool area_has_room(const struct tracer *tracer, const struct thread *thread)
{
    enum { LARGEST_STACK = 64 << 20 };
    int32_t tid = thread->tracee.tid;
    uint64_t stack = tracer->options.engine == ENGINE_BURST ? 0 : limit_of(tid, RLIMIT_STACK);
    SCOPED char *path = alloc_printf("/proc/%d/statm", tid);
    return procfs_number(path, 10) * S390_PAGE_SIZE +
               (thread->process->space->cache ? 0 : AREA_SIZE) +
               (stack < LARGEST_STACK ? stack : LARGEST_STACK) <=
           limit_of(tid, RLIMIT_AS);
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
           (seccomp_permits_self(SECCOMP_NAMESPACE) && setns(space, CLONE_NEWIPC) == 0);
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

bool area_can_be_made(void)
{
    struct area area = {0};
    bool is_made = make_segment(&area, getpid()) >= 0;
    area_close(&area);
    return is_made;
}

/* If the program's namespace could not be examined, the id may have been that of another segment.
 */
static bool is_ours(const struct area *area, struct space *space)
{
    uint64_t seen;
    *area_word(area, AREA_SPILL) = (uintptr_t)area->here ^ (uint64_t)clock_milliseconds();
    return space_read_number(space, area->address + AREA_SPILL, sizeof seen, &seen) &&
           seen == *area_word(area, AREA_SPILL);
}

/* Whether the call was made, and gave `wanted`. */
static bool call(struct tracer *tracer, struct thread *thread, struct remote_call made,
                 uint64_t wanted)
{
    return thread->state == THREAD_STOPPED && remote_call(tracer, thread, &made) &&
           (uint64_t)made.result == wanted;
}

/* `ipc` stores the address that it has used, and is given the end of the area itself for that. */
static bool attach(struct tracer *tracer, struct thread *thread, uint64_t id, uint64_t at)
{
    struct remote_call by_ipc = {
        SYS_ipc, {KERNEL_IPC_SHMAT, id, SHM_EXEC, at + AREA_SIZE - 8, at}, 0};
    if (!kernel_has_shm_calls())
        return call(tracer, thread, by_ipc, 0);
    return call(tracer, thread, (struct remote_call){KERNEL_SHMAT, {id, at, SHM_EXEC}, 0}, at);
}

static struct remote_call detaching(uint64_t at)
{
    if (!kernel_has_shm_calls())
        return (struct remote_call){SYS_ipc, {KERNEL_IPC_SHMDT, 0, 0, 0, at}, 0};
    return (struct remote_call){KERNEL_SHMDT, {at}, 0};
}

const char *area_attach(struct area *area, struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    int id = make_segment(area, thread->tracee.tid);
    if (id < 0)
        return "no shared memory can be had for the burst engine";
    space->is_stale |= space->has_unread_memory;
    space_refresh(space, thread->tracee.tid);
    uint64_t at = area->address = find_room(space);
    space->is_stale = true;
    if (attach(tracer, thread, (uint64_t)id, at)) {
        if (is_ours(area, space) &&
            call(tracer, thread,
                 (struct remote_call){SYS_madvise, {at, AREA_SIZE, MADV_DONTFORK}, 0}, 0)) {
            call(tracer, thread,
                 (struct remote_call){SYS_madvise, {at, AREA_SIZE, MADV_DONTDUMP}, 0}, 0);
            return NULL;
        }
        call(tracer, thread, detaching(at), 0);
    }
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
    struct remote_call made = detaching(area->address);
    space->is_stale = true;
    space_refresh(space, thread->tracee.tid);
    space->is_stale = true;
    return !seccomp_permits(tracer, thread, SECCOMP_BURSTS) || remote_call(tracer, thread, &made);
}

void area_close(struct area *area)
{
    if (area->here)
        shmdt(area->here);
    area->here = NULL;
}
