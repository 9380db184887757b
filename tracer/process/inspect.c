#include "tracer/process/inspect.h"

#include "tracer/process/capture.h"
#include "tracer/process/core.h"
#include "tracer/process/report_modules.h"
#include "tracer/process/run_mode.h"
#include "tracer/ptrace/procfs.h"

static struct thread *thread_of(const struct thread_context *ctx)
{
    return ((struct live_context *)ctx->owner)->thread;
}

static size_t read_storage(struct thread_context *ctx, uint64_t address, void *buffer, size_t size)
{
    return space_read(thread_of(ctx)->process->space, address, buffer, size);
}

/* Only where the program could store too, so never into code that has been translated. */
static bool write_storage(struct thread_context *ctx, uint64_t address, const void *data,
                          size_t size)
{
    struct space *space = thread_of(ctx)->process->space;
    space->is_stale = true;
    space_refresh(space, ctx->tid);
    for (uint64_t at = address; at - address < size;) {
        const struct mapping *mapping = space_mapping(space, at);
        if (!mapping || !mapping->writable)
            return false;
        at = mapping->end;
    }
    struct live_context *held = ctx->owner;
    bool is_written = space_write(space, address, data, size);
    held->has_written = true;
    capture_store(held->tracer, held->thread,
                  (struct event_memory){MEMORY_STORE, WRITER_TRAP, .start = address, .size = size});
    return is_written;
}

static void fetch_fp_regs(struct thread_context *ctx)
{
    tracee_fetch_fp_regs(&thread_of(ctx)->tracee, TRACEE_VECTOR);
}

static void update_modules(struct thread_context *ctx)
{
    struct live_context *held = ctx->owner;
    held->thread->process->space->is_stale = true;
    report_modules(held->tracer, held->thread);
}

static bool dump_core(struct thread_context *ctx, const char *path, struct error *error)
{
    struct live_context *held = ctx->owner;
    return core_write(held->tracer, held->thread, path, error);
}

static int cpu(struct thread_context *ctx)
{
    return procfs_cpu(ctx->tid);
}

struct thread_context inspect_hold(struct live_context *held)
{
    static const struct context_ops ops = {read_storage,   write_storage, fetch_fp_regs,
                                           update_modules, dump_core,     .cpu = cpu};
    struct thread *thread = held->thread;
    return (struct thread_context){&ops,
                                   held,
                                   thread->process->pid,
                                   thread->tracee.tid,
                                   thread->is_selected,
                                   .regs = &thread->tracee.regs,
                                   .ordinal = thread->ordinal,
                                   .is_alone = thread_is_alone(thread)};
}

bool inspect_differ(const struct s390_regs *a, const struct s390_regs *b)
{
    return memcmp(a, b, offsetof(struct s390_regs, ar)) != 0;
}

bool inspect_is_due(const struct tracer *tracer, const struct thread *thread)
{
    return !thread->is_inspected && tracer->mode != MODE_RELEASE &&
           (inspect_follows(tracer, thread) ||
            policy_point(tracer->policy, thread->process->pid, thread->tracee.regs.pc));
}

bool inspect_before(struct tracer *tracer, struct thread *thread)
{
    struct s390_regs *regs = &thread->tracee.regs;
    struct step *step = &thread->step;
    struct s390_regs old;
    struct live_context held = {tracer, thread, false};
    struct thread_context ctx = inspect_hold(&held);
    memcpy(&old, regs, offsetof(struct s390_regs, ar));
    ctx.fetched = step->has_fetched ? &step->fetched : NULL;
    ctx.effects = step->has_fetched ? &step->effects : NULL;
    tracer->policy->before(tracer->policy, &ctx);
    run_mode_follow(tracer);

    if (ctx.suppresses && step->has_fetched && regs->pc == old.pc)
        regs->pc = step->fetched.next;
    bool has_moved = regs->pc != old.pc;
    bool has_changed = inspect_differ(&old, regs);
    thread_note_gap(thread, has_changed);
    thread->is_inspected = !has_moved && (ctx.has_acted || has_changed || held.has_written);
    thread->at_breakpoint &= !has_moved;
    step->is_forced = ctx.forces && !has_moved;
    step->is_hidden = ctx.hides && !has_moved;
    return !has_changed && !held.has_written && tracer->mode != MODE_RELEASE &&
           !tracer->policy->must_stop_all;
}

void inspect_after(struct tracer *tracer, struct thread *thread, const struct event *event,
                   bool is_guessed)
{
    struct s390_regs old;
    struct live_context held = {tracer, thread, false};
    struct thread_context ctx = inspect_hold(&held);
    memcpy(&old, ctx.regs, offsetof(struct s390_regs, ar));
    ctx.is_guessed = is_guessed;
    tracer->policy->after(tracer->policy, &ctx, event);
    thread_note_gap(thread, inspect_differ(&old, ctx.regs));
}
