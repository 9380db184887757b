#include "tracer/burst/exec_guard_rules.h"

#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/syscall.h>

#include "base/io.h"
#include "tracer/burst/cache_state.h"
#include "tracer/process/call_arguments.h"
#include "tracer/process/seccomp.h"
#include "tracer/ptrace/machine.h"
#include "tracer/ptrace/procfs.h"

static void add_pages(struct exec_guard *guard, const struct mapping *mapping, uint64_t start,
                      uint64_t end)
{
    struct guarded_range *last =
        guard->ranges.count ? &guard->ranges.items[guard->ranges.count - 1] : NULL;
    bool is_stack = strcmp(mapping->path, "[stack]") == 0;
    bool is_whole = is_stack || mapping_is_vdso(mapping); /* one grows, and one cannot be split */
    start = is_whole ? mapping->start : start & -(uint64_t)S390_PAGE_SIZE;
    end = is_whole ? mapping->end : (end + S390_PAGE_SIZE - 1) & -(uint64_t)S390_PAGE_SIZE;
    if (last && last->start >= mapping->start && last->end >= start) {
        last->end = end;
        return;
    }
    array_add(&guard->ranges, (struct guarded_range){start, end,
                                                     (mapping->readable ? PROT_READ : 0U) |
                                                         (mapping->writable ? PROT_WRITE : 0U) |
                                                         (is_stack ? PROT_GROWSDOWN : 0U)});
}

/* As the trace policy's `shows`, but for its points too. */
static bool is_needed(struct trace_policy *policy, int32_t pid, uint64_t pc, uint64_t *room)
{
    bool is_point = false;
    array_each(point, &policy->points) {
        uint64_t distance = point->address == pc ? 1 : point->address - pc;
        if (point->pid == pid && distance <= *room) {
            *room = distance;
            is_point |= point->address == pc;
        }
    }
    return policy->shows(policy, pid, pc, room) || is_point;
}

void guard_plan(struct exec_guard *guard, struct trace_policy *policy,
                const struct process *process)
{
    guard->ranges.count = 0;
    guard->rules_version = policy->rules_version;
    guard->points_version = policy->points_version;
    array_each(mapping, &process->space->mappings) {
        if (!mapping->executable || mapping->start == process->space->cache->area.address)
            continue;
        for (uint64_t pc = mapping->start, room; pc < mapping->end; pc += room) {
            room = mapping->end - pc;
            if (is_needed(policy, process->pid, pc, &room))
                add_pages(guard, mapping, pc, pc + room);
        }
    }
}

bool guard_covers(const struct exec_guard *guard, uint64_t address)
{
    array_each(range, &guard->ranges)
        if (address >= range->start && address < range->end)
            return true;
    return false;
}

bool guard_is_possible(const struct thread *thread)
{
    struct buffer text = {0};
    bool is_usual = io_read_file(&text, "/proc/%d/personality", thread->tracee.tid) &&
                    !(strtoul(buffer_string(&text), NULL, 16) & READ_IMPLIES_EXEC);
    buffer_free(&text);
    return is_usual && machine_can_guard() &&
           !(procfs_status(thread->tracee.tid, "SigIgn", 16) & tracee_signal_bit(SIGSEGV));
}

/* Any thread may be the one to take the guard down. */
bool guard_is_permitted(const struct tracer *tracer, struct thread *thread)
{
    return seccomp_permits(tracer, thread, SECCOMP_GUARD);
}

bool guard_can_stop(const struct thread *thread)
{
    return !(tracee_signal_mask(&thread->tracee) & tracee_signal_bit(SIGSEGV));
}

/* Such as /proc/self/maps. */
static bool opens_mappings(const struct event_syscall *call)
{
    if (call->number != SYS_open && call->number != SYS_openat)
        return false;
    struct bytes text = call->texts[call->number == SYS_openat];
    SCOPED char *path =
        alloc_printf("%.*s", (int)text.size, text.size ? (const char *)text.data : "");
    return strcmp(io_base_name(path), "maps") == 0 || strcmp(io_base_name(path), "smaps") == 0;
}

bool guard_allows_call(const struct thread *thread)
{
    enum {
        FORBIDDEN = S390_CALL_FORKS | S390_CALL_EXECS | S390_CALL_SETS_ACTION | S390_CALL_RESTRICTS
    };
    const struct s390_syscall *row = thread->call.row;
    /* exit_group would end a thread that is in the middle of raising or lowering the guard. */
    return call_reach(thread) != REACHES_CODE && !(row->traits & FORBIDDEN) &&
           row->number != SYS_exit_group && !opens_mappings(&thread->call.event);
}

bool guard_minds_call(const struct thread *thread)
{
    return thread->process->space->guard.readers.count || opens_mappings(&thread->call.event);
}

void guard_note_call(const struct thread *thread)
{
    const struct event_syscall *call = &thread->call.event;
    struct numbers *readers = &thread->process->space->guard.readers;
    if (opens_mappings(call) && call->result >= 0)
        array_add(readers, (uint64_t)call->result);
    for (size_t i = readers->count; call->number == SYS_close && i-- > 0;)
        if (readers->items[i] == (uint32_t)call->args[0])
            array_remove(readers, i);
}
