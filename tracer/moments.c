#include "tracer/moments.h"

#include "tracer/core.h"
#include "tracer/procfs.h"
#include "tracer/report.h"
#include "tracer/signals.h"
#include "tracer/stops.h"

struct held {
    struct tracer *tracer;
    struct thread *thread;
    bool has_written;
};

static struct thread *thread_of(const struct moment *moment)
{
    return ((struct held *)moment->context)->thread;
}

static size_t read_storage(struct moment *moment, uint64_t address, void *buffer, size_t size)
{
    return space_read(thread_of(moment)->process->space, address, buffer, size);
}

/* Only where the program could store too, so never into code that has been translated. */
static bool write_storage(struct moment *moment, uint64_t address, const void *data, size_t size)
{
    struct space *space = thread_of(moment)->process->space;
    space->is_stale = true;
    space_refresh(space, moment->tid);
    for (uint64_t at = address; at - address < size;) {
        const struct mapping *mapping = space_mapping(space, at);
        if (!mapping || !mapping->writable)
            return false;
        at = mapping->end;
    }
    ((struct held *)moment->context)->has_written = true;
    return space_write(space, address, data, size);
}

static void deepen(struct moment *moment)
{
    tracee_deepen(&thread_of(moment)->tracee, TRACEE_VECTOR);
}

static size_t unwind(struct moment *moment, uint64_t *frames, size_t most)
{
    struct held *held = moment->context;
    struct space *space = held->thread->process->space;
    space->is_stale = true;
    report_modules(held->tracer, held->thread);
    deepen(moment); /* a leaf keeps general registers in floating-point ones */
    return report_unwind(held->thread->process, moment->regs, frames, most);
}

static bool dump_core(struct moment *moment, const char *path, struct error *error)
{
    struct held *held = moment->context;
    return core_write(held->tracer, held->thread, path, error);
}

static int cpu(struct moment *moment)
{
    return procfs_cpu(moment->tid);
}

static struct moment hold(struct held *held)
{
    static const struct powers powers = {read_storage, write_storage, deepen,
                                         unwind,       dump_core,     cpu};
    struct thread *thread = held->thread;
    return (struct moment){&powers,
                           held,
                           thread->process->pid,
                           thread->tracee.tid,
                           thread->is_selected,
                           .regs = &thread->tracee.regs,
                           .ordinal = thread->ordinal};
}

static bool differ(const struct s390_regs *a, const struct s390_regs *b)
{
    return memcmp(a, b, offsetof(struct s390_regs, ar)) != 0;
}

bool moments_are_due(const struct tracer *tracer, const struct thread *thread)
{
    return !thread->is_visited && tracer->pace != PACE_RELEASE &&
           (moments_follow(tracer, thread) ||
            director_point(tracer->director, thread->process->pid, thread->tracee.regs.pc));
}

bool moments_before(struct tracer *tracer, struct thread *thread)
{
    struct s390_regs *regs = &thread->tracee.regs;
    struct step *step = &thread->step;
    struct s390_regs old;
    struct held held = {tracer, thread, false};
    struct moment moment = hold(&held);
    memcpy(&old, regs, offsetof(struct s390_regs, ar));
    moment.action = step->has_action ? &step->action : NULL;
    moment.effects = step->has_action ? &step->effects : NULL;
    tracer->director->before(tracer->director, &moment);
    stops_follow_pace(tracer);

    if (moment.suppresses && step->has_action && regs->pc == old.pc)
        regs->pc = step->action.next;
    bool has_moved = regs->pc != old.pc;
    bool has_changed = differ(&old, regs);
    thread->is_stale |= has_changed;
    thread->is_visited = !has_moved && (moment.has_acted || has_changed || held.has_written);
    thread->at_breakpoint &= !has_moved;
    step->is_forced = moment.forces && !has_moved;
    step->is_hidden = moment.hides && !has_moved;
    return !has_changed && !held.has_written && tracer->pace != PACE_RELEASE &&
           !tracer->director->must_halt;
}

void moments_after(struct tracer *tracer, struct thread *thread, const struct event *event,
                   bool is_guessed)
{
    struct s390_regs old;
    struct held held = {tracer, thread, false};
    struct moment moment = hold(&held);
    memcpy(&old, moment.regs, offsetof(struct s390_regs, ar));
    moment.is_guessed = is_guessed;
    tracer->director->after(tracer->director, &moment, event);
    thread->is_stale |= differ(&old, moment.regs);
}

static int by_ordinal(const void *left, const void *right)
{
    return (int)((*(struct thread *const *)left)->ordinal -
                 (*(struct thread *const *)right)->ordinal);
}

static void find_victim(struct halt *halt, struct moment *moment, const struct thread *thread)
{
    if (halt->victim || !thread->signals.fatal.si_signo)
        return;
    halt->victim = moment;
    halt->signal = signals_describe(&thread->signals.fatal, moment->regs->pc);
    moment->regs->pc = event_failing_pc(&halt->signal, moment->regs->pc);
}

void moments_halted(struct tracer *tracer, struct thread **threads, size_t count)
{
    SCOPED struct held *held = alloc_zeroed(count * sizeof *held);
    SCOPED struct moment *moments = alloc_zeroed(count * sizeof *moments);
    SCOPED struct s390_regs *old = alloc_zeroed(count * sizeof *old);
    SCOPED uint64_t *true_pcs = alloc_zeroed(count * sizeof *true_pcs);
    struct halt halt = {.threads = moments, .count = count};
    halt.is_interrupted = tracer->is_interrupted;
    qsort(threads, count, sizeof(struct thread *), by_ordinal);
    for (size_t i = 0; i < count; i++) {
        held[i] = (struct held){tracer, threads[i], false};
        moments[i] = hold(&held[i]);
        moments[i].lacks_floats = threads[i]->state == THREAD_LISTENING; /* ptrace refuses it */
        moments[i].is_in_kernel = moments[i].lacks_floats || threads[i]->call.state != CALL_NONE;
        true_pcs[i] = moments[i].regs->pc;
        find_victim(&halt, &moments[i], threads[i]);
        old[i] = *moments[i].regs;
    }
    tracer->director->halted(tracer->director, &halt);
    for (size_t i = 0; i < count; i++) {
        threads[i]->is_stale |= differ(&old[i], moments[i].regs);
        if (moments[i].regs->pc == old[i].pc)
            moments[i].regs->pc = true_pcs[i];
        else
            threads[i]->is_visited = threads[i]->at_breakpoint = false;
    }
}
