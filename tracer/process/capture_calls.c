#include "tracer/process/capture_calls.h"

#include <errno.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "arch/s390x/call_stores.h"
#include "event/wire.h"
#include "tracer/process/call_arguments.h"
#include "tracer/process/capture.h"
#include "tracer/process/mapping_contents.h"
#include "tracer/process/report.h"

struct call_capture {
    struct sink in_burst; /* it is the first member */
    struct tracer *tracer;
    struct thread *thread;
    uint64_t count; /* of the burst's instructions; 0 outside a burst */
};

static uint64_t whole_pages(uint64_t size)
{
    return (size + S390_PAGE_SIZE - 1) / S390_PAGE_SIZE * S390_PAGE_SIZE;
}

static bool add_to_burst(struct sink *sink, const struct event *event)
{
    struct call_capture *self = (struct call_capture *)sink;
    s390_store((uint8_t *)buffer_extend(&self->tracer->burst_stores, 4), 4, self->count);
    wire_put_frame(&self->tracer->burst_stores, event);
    return true;
}

static void take_store(void *context, uint64_t address, uint64_t size, bool is_exact)
{
    struct call_capture *self = context;
    struct event_memory store = {is_exact ? MEMORY_STORE : MEMORY_UPDATE, WRITER_CALL,
                                 .other = self->thread->call.event.number, .start = address,
                                 .size = size};
    if (self->count)
        contents_read(self->thread->process->space, contents_event(self->thread, store),
                      &self->in_burst);
    else
        capture_store(self->tracer, self->thread, store);
}

static void take_stores(struct call_capture *self, int64_t result)
{
    const struct event_syscall *call = &self->thread->call.event;
    struct s390_storage storage = space_data(self->thread->process->space);
    s390_call_stores(&(struct s390_call){call->number, call->is_31_bit, call->args, result},
                     &storage, &(struct s390_store_visitor){take_store, self});
}

static void change(struct call_capture *self, enum memory_change kind, uint64_t start,
                   uint64_t size, uint64_t detail)
{
    struct event_memory memory = {(uint8_t)kind, .start = start, .size = whole_pages(size)};
    if (kind == MEMORY_MOVE)
        memory.offset = detail;
    else
        memory.protection = detail & PROTECTION_ALL;
    memory.origin = kind == MEMORY_MAP ? ORIGIN_ZEROS : ORIGIN_UNKNOWN;
    struct event event = contents_event(self->thread, memory);
    report_gap(self->tracer, self->thread);
    if (size)
        report_plain(self->tracer, &event);
}

/* As /proc has it. Behind an exec guard that cannot be read, and the range stays unknown. */
static void describe(struct call_capture *self, uint64_t start, uint64_t size,
                     enum contents contents)
{
    struct space *space = self->thread->process->space;
    space->is_stale = true;
    space_refresh(space, self->thread->tracee.tid);
    const struct mapping *mapping = space_mapping(space, start);
    size = size ? whole_pages(size) : (mapping ? mapping->end - start : 0);
    change(self, MEMORY_UNMAP, start, size, 0);
    if (!space->is_stale)
        contents_describe(self->tracer, self->thread, (struct address_range){start, start + size},
                          contents);
}

/*
 * The kernel may give one thread the addresses that another has just unmapped, and the tracer may
 * hear of the two calls in the other order. The earlier one is then told here.
 */
static void overtake(struct call_capture *self, uint64_t start, uint64_t size)
{
    array_each(each, &self->tracer->threads) {
        struct call *call = &(*each)->call;
        const uint64_t *args = call->event.args;
        if (*each == self->thread || call->state != CALL_INSIDE || call->is_overtaken ||
            (*each)->process->space != self->thread->process->space ||
            (call->row->number != SYS_munmap && call->row->number != SYS_mremap) ||
            args[0] >= start + size || start >= args[0] + args[1])
            continue;
        call->is_overtaken = true;
        change(self, MEMORY_UNMAP, args[0], args[1], 0);
    }
}

static void follow_mmap(struct call_capture *self, const uint64_t *args, uint64_t start)
{
    overtake(self, start, args[1]);
    if (args[3] & MAP_ANONYMOUS && !(args[3] & MAP_SHARED))
        change(self, MEMORY_MAP, start, args[1], args[2]);
    else
        describe(self, start, args[1], CONTENTS_FRESH);
}

static void follow_mremap(struct call_capture *self, const uint64_t *args, uint64_t start)
{
    enum { KEEPS_OLD_MAPPING = 4 };
    uint64_t old_size = whole_pages(args[1]);
    uint64_t size = whole_pages(args[2]);
    uint64_t kept = old_size < size ? old_size : size;
    overtake(self, start, size);
    if (self->thread->call.is_overtaken || !kept) {
        describe(self, start, size, CONTENTS_ALL);
        return;
    }
    change(self, MEMORY_UNMAP, args[0] + kept, old_size - kept, 0);
    if (start != args[0])
        change(self, MEMORY_MOVE, args[0], kept, start);
    if (size > kept)
        describe(self, start + kept, size - kept, CONTENTS_FRESH);
    if (args[3] & KEEPS_OLD_MAPPING)
        describe(self, args[0], old_size, CONTENTS_FRESH);
}

/* Its first growth, if the program asked for the break before the recording began. */
static void describe_heap(struct call_capture *self)
{
    struct space *space = self->thread->process->space;
    space->is_stale = true;
    space_refresh(space, self->thread->tracee.tid);
    const struct mapping *heap = space_mapping(space, space->captured.heap_end - 1);
    if (heap)
        describe(self, heap->start, 0, CONTENTS_ALL);
}

static void follow_brk(struct call_capture *self, uint64_t address)
{
    struct space *space = self->thread->process->space;
    uint64_t old = space->captured.heap_end;
    uint64_t new = space->captured.heap_end = whole_pages(address);
    if (old && new > old)
        change(self, MEMORY_MAP, old, new - old, PROT_READ | PROT_WRITE);
    else if (old)
        change(self, MEMORY_UNMAP, new, old - new, 0);
    else if (self->thread->call.event.args[0])
        describe_heap(self);
}

static void follow_madvise(struct call_capture *self, const uint64_t *args)
{
    enum { FREE = 8, WIPE_ON_FORK = 18, DONT_NEED_LOCKED = 24, INSTALL_GUARD = 102 };
    uint32_t advice = (uint32_t)args[2];
    if (advice == MADV_DONTNEED || advice == DONT_NEED_LOCKED || advice == INSTALL_GUARD)
        change(self, MEMORY_RESET, args[0], args[1], 0);
    else if (advice == FREE || advice == MADV_REMOVE)
        change(self, MEMORY_FORGET, args[0], args[1], 0);
    self->thread->process->space->captured.forks_unevenly |=
        advice == MADV_DONTFORK || advice == WIPE_ON_FORK;
}

static void follow_segment(struct call_capture *self, bool attaches, uint64_t address)
{
    const struct mapping *mapping = space_mapping(self->thread->process->space, address);
    if (attaches)
        describe(self, address, 0, CONTENTS_ALL);
    else if (mapping) /* the mappings have not been read again yet */
        change(self, MEMORY_UNMAP, address, mapping->end - address, 0);
}

static void follow_ipc(struct call_capture *self, const struct event_syscall *call)
{
    const struct s390_subcall *subcall = s390_subcall(call->number, call->args[0]);
    uint64_t address = call->args[4];
    bool attaches = subcall && strcmp(subcall->name, "shmat") == 0;
    if (attaches)
        space_read_number(self->thread->process->space, call->args[3], call->is_31_bit ? 4 : 8,
                          &address);
    if (attaches || (subcall && strcmp(subcall->name, "shmdt") == 0))
        follow_segment(self, attaches, address);
}

/* For a call that has succeeded. The row's number is that of the 64-bit ABI. */
static void follow_mappings(struct call_capture *self, const struct event_syscall *call)
{
    enum { PKEY_MPROTECT = 384, SHMAT = 397, SHMDT = 398 };
    const struct call *own = &self->thread->call;
    unsigned number = own->row->number;
    const uint64_t *args = call->args;
    uint64_t result = call->is_31_bit ? (uint32_t)call->result : (uint64_t)call->result;
    if (own->row->arguments[0] == 'M')
        follow_mmap(self, args, result);
    else if (number == SYS_munmap && !own->is_overtaken)
        change(self, MEMORY_UNMAP, args[0], args[1], 0);
    else if (number == SYS_mprotect || number == PKEY_MPROTECT)
        change(self, MEMORY_PROTECT, args[0], args[1], args[2]);
    else if (number == SYS_mremap)
        follow_mremap(self, args, result);
    else if (number == SYS_brk)
        follow_brk(self, result);
    else if (number == SYS_madvise)
        follow_madvise(self, args);
    else if (number == SYS_remap_file_pages)
        describe(self, args[0], args[1], CONTENTS_ALL);
    else if (number == SHMAT || number == SHMDT)
        follow_segment(self, number == SHMAT, number == SHMAT ? result : args[0]);
    else if (number == S390_IPC)
        follow_ipc(self, call);
}

/* A wait for a thread that has ended: see capture_end. */
static void follow_join(struct call_capture *self, uint64_t address)
{
    struct space *space = self->thread->process->space;
    struct numbers *cleared = &space->captured.cleared;
    uint64_t word;
    for (size_t i = cleared->count; i-- > 0;) {
        if (cleared->items[i] != address || !space_read_number(space, address, 4, &word) || word)
            continue;
        array_remove(cleared, i);
        capture_store(self->tracer, self->thread,
                      (struct event_memory){MEMORY_STORE, WRITER_CALL, .other = SYS_exit,
                                            .start = address, .size = 4});
    }
}

/* A child that is not followed has used its parent's memory. */
static void follow_vfork(struct call_capture *self)
{
    struct space *space = self->thread->process->space;
    space->is_stale = true;
    space_refresh(space, self->thread->tracee.tid);
    if (self->thread->process->threads > 1 || space->is_stale || !space->captured.is_current)
        return;
    space->captured.has_gap = space->captured.had_gap_at_vfork;
    contents_update(self->tracer, self->thread);
}

/* The kernel fills in struct rseq on the thread's way out, after this stop: see capture_thread. */
static void await_cpu_number(struct call_capture *self, uint64_t address)
{
    struct event unknown = contents_event(
        self->thread, (struct event_memory){MEMORY_STORE, WRITER_CALL, .other = S390_RSEQ,
                                            .start = address, .size = 8});
    self->thread->cpu_word = address + 4;
    report_plain(self->tracer, &unknown);
}

void capture_call(struct tracer *tracer, struct thread *thread)
{
    const struct event_syscall *call = &thread->call.event;
    struct call_capture self = {.tracer = tracer, .thread = thread};
    unsigned number = thread->call.row->number;
    if (number == SYS_set_tid_address)
        thread->cleared_tid = call->args[0];
    if (!capture_is_on(thread) || !call->returned || thread->call.row->traits & S390_CALL_EXECS)
        return;
    if (call->result >= 0 || call->result < -S390_MAX_ERRNO)
        follow_mappings(&self, call);
    if (number == S390_RSEQ && !call->result && !call->args[2])
        await_cpu_number(&self, call->args[0]);
    if (number == SYS_futex)
        follow_join(&self, call->args[0]);
    if (thread->call.row->traits & S390_CALL_FORKS && call_clone_flags(thread) & CLONE_VFORK &&
        !tracer->options.follow_children)
        follow_vfork(&self);
    if (!thread->cpu_word || number != S390_RSEQ)
        take_stores(&self, call->result);
}

void capture_call_in_burst(struct tracer *tracer, struct thread *thread, uint64_t count)
{
    enum { MOST_KEPT = 1 << 20 };
    const struct event_syscall *call = &thread->call.event;
    struct call_capture self = {{.put = add_to_burst}, tracer, thread, count};
    struct tracee peek = {.tid = thread->tracee.tid};
    if (thread->call.row->number == SYS_set_tid_address)
        thread->cleared_tid = call->args[0];
    if (capture_is_on(thread) && s390_call_may_store(call->number, call->is_31_bit) &&
        tracee_fetch(&peek))
        take_stores(&self, (int64_t)peek.regs.gr[2]);
    thread->burst.is_overdue |= tracer->burst_stores.size > MOST_KEPT;
}
