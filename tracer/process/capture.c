#include "tracer/process/capture.h"

#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tracer/process/call_arguments.h"
#include "tracer/process/mapping_contents.h"
#include "tracer/process/report.h"
#include "tracer/process/report_modules.h"
#include "tracer/ptrace/procfs.h"

/* A trace that is turned on and off all the time must not copy all memory each time. */
enum { MOST_SNAPSHOTS = 64, MOST_SNAPSHOT_BYTES = 256 << 20 };

static bool shares_space(const struct thread *a, const struct thread *b)
{
    return a != b && a->process && a->process->space == b->process->space;
}

static void report_memory(struct tracer *tracer, const struct thread *thread,
                          struct event_memory memory)
{
    struct event event = contents_event(thread, memory);
    report_plain(tracer, &event);
}

static void report_registers(struct tracer *tracer, struct thread *thread, struct tracee *tracee)
{
    struct event_builder builder;
    tracee_fetch_fp_regs(tracee, TRACEE_VECTOR);
    builder_begin(&builder, EVENT_REGISTERS, thread, tracee->regs.pc);
    builder.event.registers = (struct event_registers){tracee->regs.mask, thread->ordinal};
    builder_add_general(&builder, &tracee->regs);
    for (unsigned reg = tracee->lacks_vectors ? S390_FR : S390_VR;
         reg < (tracee->lacks_vectors ? S390_VR : S390_FPC); reg++)
        builder_add_reg(&builder, &tracee->regs, reg, true);
    builder_add_reg(&builder, &tracee->regs, S390_FPC, true);
    report_plain(tracer, &builder.event);
    thread->is_captured = thread->has_fresh_regs = true;
}

/*
 * The other threads have been interrupted, but the scheduler may not have heard of their stops yet.
 * Returns whether this one has stopped within a moment.
 */
static bool await_stop(const struct thread *other)
{
    enum { MOST_MILLISECONDS = 500 };
    for (int waited = 0; other->is_selected && waited < MOST_MILLISECONDS; waited++) {
        char state = procfs_state(other->tracee.tid);
        if (state != 'R' && state != 'S' && state != 'D')
            return true;
        usleep(1000);
    }
    return false;
}

/* So that they are in the recording from its start, even if they never run. */
static void report_others(struct tracer *tracer, const struct thread *thread)
{
    array_each(each, &tracer->threads) {
        struct thread *other = *each;
        struct tracee peek = {.tid = other->tracee.tid};
        if (!shares_space(other, thread) || !other->is_selected || other->has_fresh_regs ||
            other->burst.active || other->step.active)
            continue;
        if (other->state == THREAD_READY || other->state == THREAD_HELD)
            report_registers(tracer, other, &other->tracee);
        else if (tracee_fetch(&peek))
            report_registers(tracer, other, &peek);
    }
}

static void take_snapshot(struct tracer *tracer, struct thread *thread, bool must_be_whole)
{
    struct space *space = thread->process->space;
    struct captured *captured = &space->captured;
    bool is_disturbed = false;
    report_gap(tracer, thread); /* for memory that it shares with other processes */
    array_each(other, &tracer->threads)
        if (shares_space(*other, thread) && thread_runs_free(*other) && !must_be_whole)
            is_disturbed |= !await_stop(*other);
    space->is_stale = true;
    report_modules(tracer, thread);
    report_memory(
        tracer, thread,
        (struct event_memory){MEMORY_NEW, .data = buffer_bytes(&space->auxiliary_vector)});
    array_each(other, &tracer->threads)
        if (shares_space(*other, thread) && (*other)->process != thread->process)
            report_memory(tracer, *other,
                          (struct event_memory){MEMORY_SHARE, .other = thread->process->pid});
    bool is_affordable =
        captured->snapshots < MOST_SNAPSHOTS && captured->snapshot_bytes < MOST_SNAPSHOT_BYTES;
    bool is_whole = (must_be_whole || is_affordable) && !tracer->options.omits_snapshots;
    captured->snapshot_bytes +=
        contents_describe(tracer, thread, (struct address_range){0, UINT64_MAX},
                          is_whole ? CONTENTS_ALL : CONTENTS_CODE);
    captured->snapshots++;
    captured->heap_end = 0;
    array_each(mapping, &space->mappings)
        if (strcmp(mapping->path, "[heap]") == 0)
            captured->heap_end = mapping->end;
    captured->is_current = true;
    captured->has_gap = is_disturbed;
    captured->has_had_gap = !is_whole;
    report_others(tracer, thread);
}

/* Later changes, when the thread moves to another CPU, are seen only as the program fetches them.
 */
static void capture_cpu_number(struct tracer *tracer, struct thread *thread)
{
    enum { RSEQ_SIZE = 32 };
    uint64_t number;
    if (space_read_number(thread->process->space, thread->cpu_word, 4, &number) &&
        number == UINT32_MAX)
        return;
    capture_store(tracer, thread,
                  (struct event_memory){MEMORY_UPDATE, WRITER_CALL, .other = S390_RSEQ,
                                        .start = thread->cpu_word - 4, .size = RSEQ_SIZE});
    thread->cpu_word = 0;
}

void capture_thread(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    if (!tracer->options.is_recording || !thread_is_listed(tracer, thread) ||
        process_failure(thread->process) || space->guard.is_up)
        return;
    /* Until something is shown, a snapshot would be out of date at once. */
    if (!thread_shows(tracer, thread, thread->tracee.regs.pc))
        return;
    if (!space->captured.is_current)
        take_snapshot(tracer, thread, false);
    if (thread->set_tid)
        capture_store(tracer, thread,
                      (struct event_memory){MEMORY_STORE, WRITER_CALL, .other = SYS_clone,
                                            .start = thread->set_tid, .size = 4});
    thread->set_tid = 0;
    if (thread->cpu_word)
        capture_cpu_number(tracer, thread);
    if (!thread->has_fresh_regs)
        report_registers(tracer, thread, &thread->tracee);
}

void capture_store(struct tracer *tracer, const struct thread *thread, struct event_memory store)
{
    struct contents_sink sink = contents_sink(tracer);
    if (!capture_is_on(thread))
        return;
    report_gap(tracer, thread);
    contents_read(thread->process->space, contents_event(thread, store), &sink.sink);
}

void capture_signal_frame(struct tracer *tracer, const struct thread *thread)
{
    enum { LARGEST_FRAME = 1536 };
    const struct s390_regs *regs = &thread->tracee.regs;
    uint64_t frame = s390_wrap(regs, regs->gr[15]);
    uint64_t room = s390_wrap(regs, thread->signals.delivered_sp) - frame;
    /* The frame has holes, which the kernel leaves as they were. */
    capture_store(tracer, thread,
                  (struct event_memory){MEMORY_UPDATE, WRITER_SIGNAL,
                                        .other = thread->signals.delivered.number, .start = frame,
                                        .size = room < LARGEST_FRAME ? room : LARGEST_FRAME});
}

/* The addresses that clone or clone3 was given. */
struct clone_words {
    uint64_t pidfd, child_tid, parent_tid;
};

static struct clone_words clone_words_of(const struct thread *parent)
{
    const struct event_syscall *call = &parent->call.event;
    struct clone_words words = {call->args[2], call->args[3], call->args[2]};
    if (call->number != SYS_clone)
        space_read(parent->process->space, call->args[0] + 8, &words, sizeof words);
    return words;
}

static void inherit(struct tracer *tracer, const struct thread *parent, const struct thread *child)
{
    const struct space *space = parent->process->space;
    struct captured *captured = &child->process->space->captured;
    bool is_copy = child->process->space != space;
    /* Another thread may have been in the middle of a burst while the memory was copied. */
    if (is_copy && (parent->process->threads > 1 || space->users > 1 || space->captured.has_gap ||
                    space->captured.forks_unevenly || child->process->is_untraced))
        return;
    report_memory(
        tracer, child,
        (struct event_memory){is_copy ? MEMORY_FORK : MEMORY_SHARE, .other = parent->process->pid});
    if (is_copy)
        *captured = (struct captured){true, .has_had_gap = space->captured.has_had_gap,
                                      .snapshots = 1, .heap_end = space->captured.heap_end};
}

void capture_birth(struct tracer *tracer, struct thread *parent, struct thread *child)
{
    enum { PIDFD = 0x1000 };
    if (!tracer->options.is_recording)
        return;
    uint64_t flags = call_clone_flags(parent);
    struct clone_words words = clone_words_of(parent);
    struct event_memory store = {MEMORY_STORE, WRITER_CALL, .other = parent->call.event.number,
                                 .size = 4};
    child->cleared_tid = flags & CLONE_CHILD_CLEARTID ? words.child_tid : 0;
    if (!capture_is_on(parent))
        return;
    parent->process->space->captured.had_gap_at_vfork = parent->process->space->captured.has_gap;
    if (child->process != parent->process && !child->process->is_untraced)
        inherit(tracer, parent, child);
    child->set_tid = flags & CLONE_CHILD_SETTID && capture_is_on(child) ? words.child_tid : 0;
    if (flags & CLONE_PARENT_SETTID && (store.start = words.parent_tid))
        capture_store(tracer, parent, store);
    if (flags & PIDFD && (store.start = words.pidfd))
        capture_store(tracer, parent, store);
}

/*
 * The kernel clears the word a moment after this stop, while other threads run. So it is unknown
 * until it is fetched, or until a wait for it ends.
 */
void capture_end(struct tracer *tracer, struct thread *thread)
{
    enum { MOST_CLEARED = 256 };
    if (!capture_is_on(thread) || !thread->cleared_tid || thread->process->threads == 1)
        return;
    struct numbers *cleared = &thread->process->space->captured.cleared;
    if (cleared->count == MOST_CLEARED)
        array_remove(cleared, 0);
    array_add(cleared, thread->cleared_tid);
    report_memory(tracer, thread,
                  (struct event_memory){MEMORY_STORE, WRITER_CALL, .other = SYS_exit,
                                        .start = thread->cleared_tid, .size = 4});
}

void capture_crash(struct tracer *tracer, struct thread *thread)
{
    const struct captured *captured = &thread->process->space->captured;
    if (!tracer->options.is_recording)
        return;
    if (!captured->is_current || captured->has_gap ||
        (captured->has_had_gap && !tracer->options.omits_snapshots))
        take_snapshot(tracer, thread, true);
    report_registers(tracer, thread, &thread->tracee);
}
