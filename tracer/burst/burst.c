#include "tracer/burst/burst.h"

#include <assert.h>
#include <errno.h>
#include <sys/wait.h>

#include "tracer/burst/calls.h"
#include "tracer/burst/exec_guard.h"
#include "tracer/burst/invalidation.h"
#include "tracer/burst/lifecycle.h"
#include "tracer/burst/log.h"
#include "tracer/burst/quantum.h"
#include "tracer/burst/runtime.h"
#include "tracer/process/rseq.h"
#include "tracer/process/signals.h"

enum { FLUSH_TICKS = 10, MOST_ANSWERS = 64 };

/* With a program mask, an overflow would trap after its instruction has changed things. */
static bool has_usual_mode(const struct thread *thread)
{
    const struct s390_regs *regs = &thread->tracee.regs;
    return s390_amode(regs) == (thread->process->space->is_31_bit ? 31U : 64U) &&
           s390_space_mode(regs) == 'P' && !(regs->mask >> 40 & 15);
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
    if ((is_shown && tracer->options.engine == ENGINE_STEP) || thread->is_inspected ||
        thread->at_breakpoint || rseq_is_critical(thread) || !has_usual_mode(thread))
        return false;
    struct cache *cache = lifecycle_prepare(tracer, thread);
    if (thread->state != THREAD_STOPPED || thread->must_trap)
        return true;
    uint64_t entry = cache ? cache_entry(cache, regs->pc, regs, false) : 0;
    if (!entry)
        return false;
    if (burst->question & QUESTION_COMPUTED)
        cache_publish(cache, regs->pc, burst->question & QUESTION_FROM_UNLOGGED);

    assert(!cache->occupant && cache->rules_version == tracer->policy->rules_version);
    if (cache->must_change_log)
        cache->log = cache->log == AREA_LOG ? AREA_LOG + LOG_SIZE : AREA_LOG;
    cache->must_change_log = false;
    uint64_t log = cache->area.address + cache->log;
    *area_word(&cache->area, AREA_CURSOR) = log;
    *area_word(&cache->area, AREA_NOTE_CURSOR) = cache->area.address + AREA_NOTES;
    /* A thread is announced with the registers of its first instruction that is shown. */
    *area_word(&cache->area, AREA_LIMIT) =
        is_shown || thread->record != TRACE_UNANNOUNCED ? log + quantum_size(tracer, thread) : 0;
    *area_word(&cache->area, AREA_COUNT) = *area_word(&cache->area, AREA_ANSWER) = 0;
    *area_word(&cache->area, AREA_QUESTION) = 0;
    assert(!cache->space->guard.is_up);
    cache->occupant = thread;
    cache_svc_frame(cache)->least = 0;
    cache_svc_frame(cache)->would_skip = false;
    burst->active = true;
    burst->in_call = burst->is_answered = burst->is_interrupted = burst->is_overdue = false;
    burst->has_calls = thread->tracee.was_interrupted = false;
    burst->count = burst->ticks = burst->answers = 0;
    thread->before = *regs;
    regs->pc = entry;
    thread->state = THREAD_STEPPING;
    thread->tracee.depth = TRACEE_GENERAL;
    tracee_resume(&thread->tracee, PTRACE_SYSCALL, signals_prepare_run(thread));
    return true;
}

void burst_abandon(struct tracer *tracer, struct thread *thread)
{
    if (thread->burst.active && thread->process->space->cache)
        log_abandon(tracer, thread);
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
           !log_is_full(cache) && !cache_is_full(cache) && !cache->space->is_stale &&
           !cache->space->refuses_bursts && cache->space_version == cache->space->version &&
           cache->points_version == tracer->policy->points_version &&
           cache->rules_version == tracer->policy->rules_version;
}

/*
 * Supplies a translation that is missing, within the burst. Only an EX and code that can change
 * need the registers for that, so it is tried without them first. Under PTRACE_SYSEMU, which Linux
 * has had here since 5.12, the call does not even stop at its end. But the next call would be
 * skipped, which does not do for one of the program's.
 */
static bool answer(const struct tracer *tracer, struct thread *thread, bool has_registers)
{
    struct cache *cache = thread->process->space->cache;
    struct burst *burst = &thread->burst;
    uint64_t *question = area_word(&cache->area, AREA_QUESTION);
    if (burst->in_call || !*question || !may_go_on(tracer, thread))
        return false;
    log_complete_call(thread);
    struct s390_regs regs;
    uint64_t pc = s390_wrap(&thread->before, *area_word(&cache->area, AREA_TARGET));
    if (has_registers) {
        regs = thread->tracee.regs;
        regs.pc = pc;
        for (unsigned reg = 1; reg <= 2; reg++)
            regs.gr[reg] = *area_word(&cache->area, AREA_SPILL + 8 * reg);
    }
    bool from_unlogged = *question & QUESTION_FROM_UNLOGGED;
    uint64_t entry = cache_entry(cache, pc, has_registers ? &regs : NULL, from_unlogged);
    if (!entry)
        return false;
    if (*question & QUESTION_COMPUTED)
        cache_publish(cache, pc, from_unlogged);
    *area_word(&cache->area, AREA_ANSWER) = entry - S390_PREFIX_SIZE;
    *question = burst->question = 0;
    burst->answers++;
    thread->state = THREAD_STEPPING;
    uint64_t *would_skip = &cache_svc_frame(cache)->would_skip;
    *would_skip = !cache_block_around(cache, entry)->behind_svc;
    burst->is_answered = burst->in_call =
        !*would_skip || !tracee_resume(&thread->tracee, TRACEE_SYSEMU, 0);
    if (burst->in_call) {
        *would_skip = false;
        resume(thread);
    }
    return true;
}

static void call_stop(struct tracer *tracer, struct thread *thread)
{
    struct cache *cache = thread->process->space->cache;
    struct burst *burst = &thread->burst;
    uint64_t offset = thread->tracee.regs.pc - cache->area.address;
    if (answer(tracer, thread, true))
        return;
    burst->in_call = !burst->in_call;
    burst->question = (unsigned)*area_word(&cache->area, AREA_QUESTION);
    log_complete_call(thread);
    if (burst->in_call || (burst->is_answered && !thread->tracee.was_interrupted)) {
        burst->is_answered = false;
        resume(thread);
        return;
    }
    burst->must_step = offset == runtime_offset(runtime_refused) &&
                       !invalidation_after_refusal(cache, *area_word(&cache->area, AREA_TARGET));
    if (looks_interrupted(*area_word(&cache->area, AREA_SPILL + 8 * 2))) {
        tracee_interrupt(&thread->tracee);
        resume(thread);
        return;
    }
    log_end(tracer, thread, thread->tracee.regs.pc);
    if (log_is_full(cache)) {
        tracer->turn_left = 0;
        quantum_note_full(thread, log_contents(cache),
                          cache_block_at(cache, thread->tracee.regs.pc));
    }
}

/* The address of the instruction in the area that has raised the signal, or 0. */
static uint64_t fault_address(const struct thread *thread, const siginfo_t *info)
{
    uint64_t address = (uint64_t)info->si_addr;
    if (info->si_signo == SIGSEGV || info->si_signo == SIGBUS)
        return info->si_code > 0 ? thread->tracee.regs.pc : 0;
    return info->si_signo && thread->tracee.regs.pc - address <= S390_MAX_LENGTH ? address : 0;
}

/*
 * Returns whether the signal is dropped. The step engine then runs the instruction again, and so
 * gets the program's own signal.
 */
static bool end_at_signal(struct tracer *tracer, struct thread *thread, int signal)
{
    struct cache *cache = thread->process->space->cache;
    uint64_t pc = thread->tracee.regs.pc;
    bool may_be_fault = tracee_fault_signals() & tracee_signal_bit(signal);
    siginfo_t info = may_be_fault ? tracee_siginfo(&thread->tracee) : (siginfo_t){0};
    uint64_t fault = fault_address(thread, &info);
    struct s390_position at = {0};
    if (fault)
        at = cache_locate(cache, fault, &thread->tracee.regs);
    /* Our own instructions fetch the program's operands, and can fault in no other way. */
    if (fault && !at.is_original && (uint64_t)info.si_addr - cache->area.address < AREA_SIZE)
        failure_note(&thread->process->failure,
                     "t390's own code in it has faulted, which is a bug in t390 unless the program "
                     "has overwritten that code; --engine step does without it",
                     fault, 0);
    /* Unlogged code has instructions that cannot be run twice, so its exceptions are passed on. */
    if (fault && fault != pc && at.is_original && cache->block_is_unlogged) {
        info.si_addr = (void *)at.pc; // NOLINT(performance-no-int-to-ptr)
        fault = tracee_set_siginfo(&thread->tracee, &info) ? 0 : fault;
    }
    log_end(tracer, thread, fault ? fault : pc);
    return fault;
}

/* At a tick: whether its log or its notes are due to be seen, or unlogged code is due to run
 * natively. */
static bool has_run_enough(const struct tracer *tracer, struct thread *thread)
{
    struct burst *burst = &thread->burst;
    const struct space *space = thread->process->space;
    uint64_t earlier = burst->count;
    burst->count = *area_word(&space->cache->area, AREA_COUNT);
    if (cache_notes(space->cache).size)
        return ++burst->ticks >= FLUSH_TICKS;
    if (!burst->count && !burst->in_program_call)
        return guard_is_due(tracer, space);
    return burst->count == earlier || ++burst->ticks >= FLUSH_TICKS;
}

static void lower_limit(const struct tracer *tracer, const struct thread *thread)
{
    const struct cache *cache = thread->process->space->cache;
    const struct area *area = &cache->area;
    uint64_t limit = area->address + cache->log + quantum_size(tracer, thread);
    if (limit < *area_word(area, AREA_LIMIT))
        *area_word(area, AREA_LIMIT) = limit;
}

void burst_hurry(struct tracer *tracer, bool is_tick)
{
    struct thread *thread = tracer->turn;
    if (!thread || !thread->burst.active)
        return;
    bool is_awaited = false;
    array_each(other, &tracer->threads)
        is_awaited |= (*other)->state == THREAD_READY;
    thread->burst.is_overdue |= is_tick && has_run_enough(tracer, thread);
    if (thread->burst.in_program_call) {
        if (is_awaited || thread->burst.is_overdue)
            calls_hand_over_running(tracer, thread);
    } else if (!thread->process->space->cache->has_unlogged) {
        lower_limit(tracer, thread);
    } else if (is_awaited || thread->burst.is_overdue || thread->signals.throttled) {
        tracer->turn_left = 0;
        tracee_interrupt(&thread->tracee);
    }
}

bool burst_pass(struct tracer *tracer, struct thread *thread, int status)
{
    if (status >> 8 != (SIGTRAP | 0x80))
        return false;
    if (answer(tracer, thread, false))
        return true;
    if (!calls_pass(tracer, thread))
        return false;
    tracee_request(&thread->tracee, PTRACE_SYSCALL, 0, 0);
    return true;
}

bool burst_stop(struct tracer *tracer, struct thread *thread, int status)
{
    int event = status >> 16;
    if (calls_hand_over(tracer, thread, status))
        return false;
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
    bool is_dropped = end_at_signal(tracer, thread, event ? SIGTRAP : WSTOPSIG(status));
    thread->burst.must_step |= is_dropped || thread->burst.is_interrupted;
    if (looks_interrupted(thread->tracee.regs.gr[2]))
        tracee_restore_call(&thread->tracee, 0, thread->tracee.orig_gpr2);
    return is_dropped;
}
