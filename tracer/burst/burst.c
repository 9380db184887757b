#include "tracer/burst/burst.h"

#include <errno.h>
#include <sys/wait.h>

#include "event/expand.h"
#include "tracer/burst/fence.h"
#include "tracer/burst/runtime.h"
#include "tracer/burst/upkeep.h"
#include "tracer/report.h"
#include "tracer/rseq.h"
#include "tracer/signals.h"

/*
 * Bytes of log in one burst. A thread may be spinning until another acts, so where there are
 * several, bursts are short after each system call, and grow while all only compute.
 */
enum { LONG_BURST = AREA_CODE - AREA_LOG - 2 * S390_BLOCK_RECORD, SHORT_BURST = 0x1000 };

/* Quiet code is not counted, so a burst of it is taken for this many instructions. */
enum { QUIET_PROGRESS = 64 };

enum { MISSED_QUIETLY = 2, FLUSH_TICKS = 10, MOST_ANSWERS = 64 };

/* With a program mask, an overflow would trap after its instruction has changed things. */
static bool has_usual_mode(const struct thread *thread)
{
    const struct s390_regs *regs = &thread->tracee.regs;
    return s390_amode(regs) == (thread->process->space->is_31_bit ? 31U : 64U) &&
           s390_space_mode(regs) == 'P' && !(regs->mask >> 40 & 15);
}

static uint64_t burst_size(const struct tracer *tracer, const struct thread *thread)
{
    uint64_t size = (uint64_t)SHORT_BURST << tracer->full_bursts / 2;
    if (size > LONG_BURST || (tracer->threads.count == 1 && !thread->signals.resting))
        size = LONG_BURST;
    /* No instruction needs to be run beyond those that are wanted, though it does no harm. */
    uint64_t wanted = tracer->director->wanted;
    return wanted < size / 16 ? 16 * wanted : size;
}

bool burst_begin(struct tracer *tracer, struct thread *thread)
{
    struct s390_regs *regs = &thread->tracee.regs;
    struct burst *burst = &thread->burst;
    bool must_step = burst->must_step;
    burst->must_step = false;
    if (must_step || !thread_is_traced(tracer, thread))
        return false;
    bool is_shown = thread_shows(tracer, thread, regs->pc);
    if ((is_shown && tracer->options.engine == ENGINE_STEP) || thread->is_visited ||
        thread->at_breakpoint || rseq_is_critical(thread) || !has_usual_mode(thread))
        return false;
    struct cache *cache = upkeep_prepare(tracer, thread);
    if (thread->state != THREAD_STOPPED || thread->must_trap)
        return true;
    uint64_t entry = cache ? cache_entry(cache, regs, false) : 0;
    if (!entry)
        return false;
    if (burst->has_missed)
        cache_publish(cache, regs->pc, burst->has_missed == MISSED_QUIETLY);

    uint64_t log = cache->area.address + AREA_LOG;
    *area_word(&cache->area, AREA_CURSOR) = log;
    /* A thread is announced with the registers of its first instruction that is shown. */
    *area_word(&cache->area, AREA_LIMIT) =
        is_shown || thread->is_announced ? log + burst_size(tracer, thread) : 0;
    *area_word(&cache->area, AREA_COUNT) = *area_word(&cache->area, AREA_ANSWER) = 0;
    cache->occupant = thread;
    burst->active = true;
    burst->in_call = burst->is_answered = burst->is_interrupted = false;
    thread->tracee.was_interrupted = false;
    burst->count = burst->ticks = burst->answers = 0;
    thread->before = *regs;
    regs->pc = entry;
    thread->state = THREAD_STEPPING;
    thread->tracee.depth = TRACEE_GENERAL;
    tracee_resume(&thread->tracee, PTRACE_SYSCALL, signals_prepare_run(thread));
    return true;
}

/* The program can reach the area too, so nothing in it is trusted. */
static size_t log_size(const struct cache *cache)
{
    uint64_t size = *area_word(&cache->area, AREA_CURSOR) - cache->area.address - AREA_LOG;
    return size <= LONG_BURST + S390_BLOCK_RECORD ? size : 0;
}

static void report_burst(struct tracer *tracer, struct thread *thread, uint64_t count, size_t size,
                         bool has_registers)
{
    struct cache *cache = thread->process->space->cache;
    cache->occupant = NULL;
    thread->burst.active = false;
    if (cache->has_quiet)
        signals_count_progress(thread, QUIET_PROGRESS);
    thread->is_stale |= cache->has_quiet && !count;
    if (!count)
        return;
    struct draft draft;
    draft_begin(&draft, EVENT_BURST, thread, thread->before.pc);
    draft_add_general(&draft, &thread->before);
    draft.event.burst = (struct event_burst){
        .cache = cache->id,
        .has_check = has_registers && !cache->has_quiet,
        .check = burst_check(&thread->tracee.regs),
        .psw_mask = thread->before.mask,
        .count = count,
        .sources = {(const uint8_t *)cache->sources.data + cache->sources_sent,
                    cache->sources.size - cache->sources_sent},
        .log = {cache->area.here + AREA_LOG, size},
    };
    cache->sources_sent = cache->sources.size;
    report(tracer, thread, &draft.event);
    thread->is_stale |= cache->has_quiet;
    signals_count_progress(thread, count);
}

/* Writes what the thread was stopped from writing. Returns the most that the record can take. */
static size_t complete_record(struct cache *cache, struct thread *thread, unsigned members)
{
    const struct s390_member *member = &cache->block.members[members - 1];
    struct s390_storage storage = space_data(cache->space);
    tracee_deepen(&thread->tracee, TRACEE_VECTOR);
    s390_complete_capture(&member->action, &member->capture, &thread->tracee.regs, &storage,
                          cache->area.here + AREA_LOG + log_size(cache) + member->offset);
    return S390_BLOCK_RECORD;
}

/* Takes the thread out of the area. `address` is that of the first instruction not executed. */
static void leave(struct tracer *tracer, struct thread *thread, uint64_t address)
{
    struct cache *cache = thread->process->space->cache;
    struct s390_regs *regs = &thread->tracee.regs;
    struct s390_position at = cache_locate(cache, address, regs);
    for (unsigned reg = 0; reg < 16; reg++)
        if (at.spilled >> reg & 1)
            regs->gr[reg] = *area_word(&cache->area, AREA_SPILL + 8 * reg);
    regs->pc = s390_wrap(regs, at.is_at_target ? *area_word(&cache->area, AREA_TARGET) : at.pc);
    if (at.half_set)
        regs->gr[__builtin_ctz(at.half_set)] = at.value;
    size_t size = log_size(cache) + (at.recorded ? complete_record(cache, thread, at.recorded) : 0);
    report_burst(tracer, thread, *area_word(&cache->area, AREA_COUNT) + (uint64_t)at.uncounted,
                 size, true);
    thread->resolved = 0;
}

void burst_abandon(struct tracer *tracer, struct thread *thread)
{
    const struct cache *cache = thread->burst.active ? thread->process->space->cache : NULL;
    if (cache)
        report_burst(tracer, thread, *area_word(&cache->area, AREA_COUNT),
                     log_size(cache) + S390_BLOCK_RECORD, false);
}

/* Behind a system call, the kernel takes these in register 2 for that call's result. */
static bool looks_interrupted(uint64_t r2)
{
    return (int64_t)r2 == -EINTR || s390_is_restart((int64_t)r2);
}

static void resume(struct thread *thread)
{
    thread->state = THREAD_STEPPING;
    tracee_resume(&thread->tracee, PTRACE_SYSCALL, 0);
}

/* Whether nothing has happened that a new burst would take note of. */
static bool may_go_on(const struct tracer *tracer, const struct thread *thread)
{
    const struct cache *cache = thread->process->space->cache;
    return !thread->tracee.was_interrupted && thread->burst.answers < MOST_ANSWERS &&
           *area_word(&cache->area, AREA_CURSOR) <= *area_word(&cache->area, AREA_LIMIT) &&
           !cache_is_full(cache) && !cache->space->is_stale && !cache->space->refuses_bursts &&
           cache->space_version == cache->space->version &&
           cache->points_version == tracer->director->points_version &&
           cache->rules_version == tracer->director->rules_version;
}

/*
 * Supplies a translation that is missing, within the burst. Under PTRACE_SYSEMU, which Linux has
 * had here since 5.12, the call does not even stop at its end.
 */
static bool answer(struct thread *thread, bool from_quiet)
{
    struct cache *cache = thread->process->space->cache;
    struct burst *burst = &thread->burst;
    struct s390_regs regs = thread->tracee.regs;
    for (unsigned reg = 1; reg <= 2; reg++)
        regs.gr[reg] = *area_word(&cache->area, AREA_SPILL + 8 * reg);
    regs.pc = s390_wrap(&regs, *area_word(&cache->area, AREA_TARGET));
    uint64_t entry = cache_entry(cache, &regs, from_quiet);
    if (!entry)
        return false;
    if (burst->has_missed)
        cache_publish(cache, regs.pc, from_quiet);
    *area_word(&cache->area, AREA_ANSWER) = entry - S390_PREFIX_SIZE;
    burst->answers++;
    burst->has_missed = 0;
    thread->state = THREAD_STEPPING;
    burst->is_answered = burst->in_call = !tracee_resume(&thread->tracee, TRACEE_SYSEMU, 0);
    if (burst->in_call)
        resume(thread);
    return true;
}

static void call_stop(struct tracer *tracer, struct thread *thread)
{
    struct cache *cache = thread->process->space->cache;
    struct burst *burst = &thread->burst;
    uint64_t offset = thread->tracee.regs.pc - cache->area.address;
    burst->in_call = !burst->in_call;
    burst->has_missed = offset == runtime_offset(runtime_missed_quietly)
                            ? MISSED_QUIETLY
                            : offset == runtime_offset(runtime_missed);
    bool from_quiet =
        burst->has_missed == MISSED_QUIETLY || offset == runtime_offset(runtime_left_quietly);
    if (burst->in_call && offset != runtime_offset(runtime_refused) && may_go_on(tracer, thread) &&
        answer(thread, from_quiet))
        return;
    if (burst->in_call || (burst->is_answered && !thread->tracee.was_interrupted)) {
        burst->is_answered = false;
        resume(thread);
        return;
    }
    burst->must_step = offset == runtime_offset(runtime_refused) &&
                       !cache_withdraw_if_outdated(cache, *area_word(&cache->area, AREA_TARGET));
    if (looks_interrupted(*area_word(&cache->area, AREA_SPILL + 8 * 2))) {
        tracee_interrupt(&thread->tracee);
        resume(thread);
        return;
    }
    leave(tracer, thread, thread->tracee.regs.pc);
    if (log_size(cache) > *area_word(&cache->area, AREA_LIMIT) - cache->area.address - AREA_LOG) {
        tracer->turn_left = 0;
        tracer->full_bursts += tracer->full_bursts < 32;
    }
}

/* The address of the instruction in the area that has raised the signal, or 0. */
static uint64_t fault_address(const struct thread *thread, int signal)
{
    if (!(tracee_fault_signals() & tracee_signal_bit(signal)))
        return 0;
    siginfo_t info = tracee_siginfo(&thread->tracee);
    uint64_t address = (uint64_t)info.si_addr;
    if (signal == SIGSEGV || signal == SIGBUS)
        return info.si_code > 0 ? thread->tracee.regs.pc : 0;
    return thread->tracee.regs.pc - address <= S390_MAX_LENGTH ? address : 0;
}

/* Quiet code has instructions that cannot be run twice, so its exceptions are the program's. */
static bool pass_exception(struct thread *thread, uint64_t address)
{
    struct cache *cache = thread->process->space->cache;
    siginfo_t info;
    uint64_t pc = cache_locate(cache, address, &thread->tracee.regs).pc;
    if (!cache->block_is_quiet || ptrace(PTRACE_GETSIGINFO, thread->tracee.tid, 0, &info) != 0)
        return false;
    info.si_addr = (void *)pc; // NOLINT(performance-no-int-to-ptr)
    return ptrace(PTRACE_SETSIGINFO, thread->tracee.tid, 0, &info) == 0;
}

/* At a tick: whether its log is due to be seen, or quiet code is due to run natively. */
static bool has_run_enough(const struct tracer *tracer, struct thread *thread)
{
    struct burst *burst = &thread->burst;
    const struct space *space = thread->process->space;
    uint64_t earlier = burst->count;
    burst->count = *area_word(&space->cache->area, AREA_COUNT);
    if (!burst->count)
        return fence_is_due(tracer, space);
    return burst->count == earlier || ++burst->ticks >= FLUSH_TICKS;
}

void burst_hurry(struct tracer *tracer, bool is_tick)
{
    struct thread *thread = tracer->turn;
    if (!thread || !thread->burst.active || !thread->process->space->cache->has_quiet)
        return;
    bool is_awaited = thread->signals.resting || (is_tick && has_run_enough(tracer, thread));
    array_each(other, &tracer->threads)
        is_awaited |= (*other)->state == THREAD_READY;
    if (!is_awaited)
        return;
    tracer->turn_left = 0;
    tracee_interrupt(&thread->tracee);
}

bool burst_stop(struct tracer *tracer, struct thread *thread, int status)
{
    int event = status >> 16;
    if (WSTOPSIG(status) == (SIGTRAP | 0x80)) {
        call_stop(tracer, thread);
        return true;
    }
    /* This stop overtakes signals. One that an instruction has raised is collected first. */
    if (event == PTRACE_EVENT_STOP && tracee_has_pending(&thread->tracee, tracee_fault_signals())) {
        thread->must_trap |= WSTOPSIG(status) != SIGTRAP;
        resume(thread);
        return true;
    }
    /* The step engine runs a faulting instruction again, and so gets the program's own signal. */
    uint64_t fault = event ? 0 : fault_address(thread, WSTOPSIG(status));
    if (fault && fault != thread->tracee.regs.pc && pass_exception(thread, fault))
        fault = 0;
    leave(tracer, thread, fault ? fault : thread->tracee.regs.pc);
    thread->burst.must_step |= fault || thread->burst.is_interrupted;
    if (looks_interrupted(thread->tracee.regs.gr[2]))
        tracee_restore_call(&thread->tracee, 0, thread->tracee.orig_gpr2);
    return fault;
}
