#include "tracer/step/step.h"

#include "arch/s390x/branch.h"
#include "tracer/process/breakpoints.h"
#include "tracer/process/capture.h"
#include "tracer/process/inspect.h"
#include "tracer/process/report.h"
#include "tracer/process/report_modules.h"
#include "tracer/process/rseq.h"
#include "tracer/process/signals.h"
#include "tracer/process/slots.h"
#include "tracer/process/throttle.h"
#include "tracer/ptrace/kernel.h"
#include "tracer/ptrace/machine.h"
#include "tracer/step/fetch.h"
#include "tracer/step/syscall.h"
#include "tracer/step/transaction.h"

enum { EPSW = 0xb98d };

static enum register_set depth_needed(const struct s390_effects *effects)
{
    enum register_set depth = effects->uses_vectors ? TRACEE_FLOAT : TRACEE_GENERAL;
    for (unsigned i = 0; effects->uses_vectors && i < effects->reg_count; i++)
        if (effects->regs[i].reg >= S390_VR && effects->regs[i].reg != S390_FPC)
            depth = TRACEE_VECTOR;
    return effects->incomplete ? TRACEE_VECTOR : depth;
}

static bool is_overwritten(const struct s390_effects *effects, const struct s390_span *source)
{
    for (unsigned i = 0; source->access == S390_R && i < effects->span_count; i++) {
        const struct s390_span *other = &effects->spans[i];
        if (other->access & S390_W && (source->address - other->address < other->length ||
                                       other->address - source->address < source->length))
            return true;
    }
    return false;
}

static void predict(struct thread *thread)
{
    struct step *step = &thread->step;
    struct space *space = thread->process->space;
    struct s390_storage storage = space_data(space);
    if (s390_addresses_by_vector(&step->fetched.insn))
        tracee_fetch_fp_regs(&thread->tracee, TRACEE_VECTOR);
    s390_predict(&step->fetched, &thread->tracee.regs, &storage, &step->effects);
    step->depth = depth_needed(&step->effects);
    tracee_fetch_fp_regs(&thread->tracee, step->depth);
    for (unsigned i = 0; i < step->effects.span_count; i++) {
        step->overwritten[i].size = 0;
        if (is_overwritten(&step->effects, &step->effects.spans[i]))
            space_read_span(space, &step->effects.spans[i], &step->overwritten[i]);
    }
}

static void add_effects(struct tracer *tracer, struct thread *thread, struct event_builder *builder)
{
    struct step *step = &thread->step;
    builder_add_operands(builder, &step->effects, &thread->tracee.regs);
    for (unsigned i = 0; i < step->effects.span_count; i++) {
        const struct s390_span *span = &step->effects.spans[i];
        struct buffer *data = &step->overwritten[i];
        if (!span->length)
            continue;
        if (!data->size) {
            data = &tracer->data[i];
            space_read_span(thread->process->space, span, data);
        }
        builder_add_span(builder, span, buffer_bytes(data));
    }
}

/* A single step and a watchpoint both work by the PSW's PER bit, which EPSW would show. */
static void hide_per_bit(struct thread *thread)
{
    enum { PER_BIT = 0x40000000 };
    const struct s390_insn *insn = &thread->step.fetched.insn;
    if (insn->row && insn->row->opcode == EPSW)
        thread->tracee.regs.gr[insn->operands[0].value] &= ~(uint64_t)PER_BIT;
}

/* An event has only the start of a long operand, and none of an instruction that has faulted. */
static void capture_the_rest(struct tracer *tracer, const struct thread *thread, unsigned flags)
{
    const struct s390_effects *effects = &thread->step.effects;
    uint64_t told = flags & EVENT_FAULTED ? 0 : EVENT_MAX_DATA;
    for (const struct s390_span *span = effects->spans; span < effects->spans + effects->span_count;
         span++)
        if (span->access & S390_W && span->length > told)
            capture_store(tracer, thread,
                          (struct event_memory){told ? MEMORY_STORE : MEMORY_UPDATE,
                                                WRITER_INSTRUCTION, .start = span->address + told,
                                                .size = span->length - told});
}

/* The instruction has run, and the thread has its true registers. */
static void complete(struct tracer *tracer, struct thread *thread, unsigned flags)
{
    struct step *step = &thread->step;
    bool is_known = !(flags & EVENT_FAULTED) && !step->effects.incomplete;
    if (step->depth > TRACEE_GENERAL || flags & EVENT_FAULTED) {
        thread->tracee.depth = TRACEE_GENERAL;
        tracee_fetch_fp_regs(&thread->tracee, step->depth);
    }
    if (!(flags & EVENT_FAULTED))
        hide_per_bit(thread);
    s390_settle(&step->effects, &thread->before, &thread->tracee.regs);
    thread->at_breakpoint = thread->is_inspected = false;

    if (step->is_shown || inspect_follows(tracer, thread)) {
        struct event_builder builder;
        if (step->effects.incomplete && !(flags & EVENT_FAULTED))
            flags |= EVENT_INCOMPLETE;
        builder_begin_insn(&builder, thread, &step->fetched, flags);
        if (!(flags & EVENT_FAULTED))
            add_effects(tracer, thread, &builder);
        builder_add_changes(&builder, thread, is_known ? TRACEE_GENERAL : step->depth);
        if (step->is_shown) {
            report(tracer, thread, &builder.event);
            capture_the_rest(tracer, thread, flags);
        }
        if (inspect_follows(tracer, thread))
            inspect_after(tracer, thread, &builder.event, false);
    }
    thread_note_unseen_code(thread, !step->is_shown);
    throttle_count_progress(thread, 1);
    rseq_after_instruction(tracer, thread);
}

static void resume(struct thread *thread, enum __ptrace_request request)
{
    signals_prepare_step(thread);
    thread->step.active = true;
    thread->state = THREAD_STEPPING;
    thread->resolved = thread->is_inspected ? thread->resolved + 1 : 0;
    tracee_resume(&thread->tracee, request, 0);
}

static void run_in_place(struct thread *thread, enum __ptrace_request request)
{
    thread->step.slot = 0;
    breakpoints_lift(thread->process->space, thread->tracee.regs.pc);
    resume(thread, request);
}

/* Single-stepping EX makes QEMU 10.0.2 run the target inside the kernel, which then panics. */
static bool is_execute(const struct step *step)
{
    return step->has_fetched && s390_kind(s390_insn_at_pc(&step->fetched)) == S390_KIND_EXECUTE;
}

/* For an instruction that will fault, and so needs no trap. */
static void run_to_fault(struct thread *thread)
{
    run_in_place(thread, is_execute(&thread->step) ? PTRACE_CONT : PTRACE_SINGLESTEP);
}

/* Runs `step.copy` in a slot, if there is one to be had. */
static bool run_copy(struct thread *thread)
{
    struct step *step = &thread->step;
    struct s390_regs *regs = &thread->tracee.regs;
    step->slot =
        slots_take(thread->process->space, regs, (struct bytes){step->copy.code, step->copy.length},
                   step->has_fetched ? &step->effects : NULL);
    if (!step->slot)
        return false;
    regs->pc = step->slot;
    if (step->copy.borrowed)
        regs->gr[step->copy.borrowed] = step->copy.address;
    resume(thread, PTRACE_CONT);
    return true;
}

/* Lets the kernel deliver any signal that is due, without executing an instruction. */
static bool yield(struct thread *thread)
{
    thread->step.has_fetched = false;
    thread->step.copy = (struct s390_relocated){0};
    if (run_copy(thread))
        return true;
    thread->step.has_fetched = true;
    return false;
}

static bool is_time_to_yield(const struct thread *thread)
{
    return thread->resolved >= TRACER_MAX_RESOLVED && !thread->is_inspected;
}

/* QEMU cannot single-step a branch: 7.2 loses it, 10 stops late, and under EXRL both panic. */
static void branch(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    struct s390_storage storage = space_permitted_data(space);
    if (thread->step.effects.span_count && space->has_unread_memory) {
        space->is_stale = true;
        report_modules(tracer, thread);
    }
    if (is_time_to_yield(thread) && yield(thread))
        return;
    enum s390_outcome outcome = S390_UNRESOLVED;
    if (machine_can_stand_in(&thread->step.fetched.insn))
        outcome = s390_resolve_branch(&thread->step.fetched, &thread->tracee.regs, &storage);
    if (outcome == S390_UNRESOLVED) {
        run_to_fault(thread);
        return;
    }
    thread->resolved++;
    complete(tracer, thread, outcome == S390_TAKEN ? EVENT_TAKEN : 0);
}

/* A copy of SAM24 or SAM31 would lie beyond the reach of the new mode, and fault for that. */
static void set_mode(struct tracer *tracer, struct thread *thread)
{
    enum { SAM24 = 0x010c };
    static const unsigned modes[] = {24, 31, 64};
    struct s390_regs *regs = &thread->tracee.regs;
    unsigned mode = modes[thread->step.fetched.insn.row->opcode - SAM24];
    if (thread->step.fetched.next > UINT64_MAX >> (64 - mode)) {
        run_to_fault(thread);
        return;
    }
    s390_set_amode(regs, mode);
    regs->pc = thread->step.fetched.next;
    complete(tracer, thread, 0);
}

/* Whether a copy would behave otherwise. All are about to fault. */
static bool must_run_in_place(const struct thread *thread)
{
    const struct s390_fetched_insn *fetched = &thread->step.fetched;
    enum s390_kind kind = s390_kind(&fetched->insn);
    return kind == S390_KIND_EXECUTE || kind == S390_KIND_TRANSACTION ||
           kind == S390_KIND_LINKAGE ||
           (s390_is_misaligned(fetched, &thread->tracee.regs) &&
            machine_has(MACHINE_ALIGNMENT_CHECKS));
}

static void execute(const struct tracer *tracer, struct thread *thread)
{
    struct step *step = &thread->step;
    bool is_trap = s390_load(step->fetched.insn.bytes, S390_BREAKPOINT_LENGTH) == S390_BREAKPOINT;
    bool prefers_copy =
        !tracer->uses_single_step || thread->at_breakpoint || is_trap || is_execute(step);
    if (prefers_copy && must_run_in_place(thread)) {
        run_to_fault(thread);
        return;
    }
    if (prefers_copy) {
        s390_relocate(&step->fetched, &thread->tracee.regs, &step->copy);
        /* Untraced, 0x0001 is as invalid as 0x0000; only for a tracee does it raise SIGTRAP. */
        if (is_trap)
            memset(step->copy.code, 0, S390_BREAKPOINT_LENGTH);
        if (run_copy(thread))
            return;
    }
    if (tracer->uses_single_step && !is_trap && !is_execute(step))
        run_in_place(thread, PTRACE_SINGLESTEP);
    else
        failure_note(
            &thread->process->failure,
            "it has no private code within reach, where a copy of its instruction could run",
            thread->tracee.regs.pc, 0);
}

void step_begin(struct tracer *tracer, struct thread *thread)
{
    struct step *step = &thread->step;
    bool is_fetched = fetch_next(tracer, thread);
    enum s390_kind kind = is_fetched ? s390_kind(&step->fetched.insn) : S390_KIND_PLAIN;
    if (step->has_fetched)
        predict(thread);
    thread->before = thread->tracee.regs;
    if (!thread->is_inspected)
        step->is_forced = step->is_hidden = false;
    if (!transaction_prepare(tracer, thread))
        return;
    if (inspect_is_due(tracer, thread) &&
        ((is_time_to_yield(thread) && yield(thread)) || !inspect_before(tracer, thread)))
        return;
    step->is_shown =
        step->is_forced || (!step->is_hidden && thread_shows(tracer, thread, thread->before.pc));
    capture_thread(tracer, thread);
    enum s390_verdict verdict = transaction_step(tracer, thread);
    if (verdict == S390_ABORTS)
        return;
    if (verdict == S390_IS_DONE)
        complete(tracer, thread, 0);
    else if (kind == S390_KIND_SUPERVISOR_CALL)
        syscall_approach(tracer, thread);
    else if (!is_fetched)
        run_to_fault(thread);
    else if (kind == S390_KIND_BRANCH)
        branch(tracer, thread);
    else if (kind == S390_KIND_SET_MODE)
        set_mode(tracer, thread);
    else
        execute(tracer, thread);
}

static bool has_moved(const struct thread *thread)
{
    return memcmp(thread->before.gr, thread->tracee.regs.gr, sizeof thread->before.gr) != 0;
}

/* Puts the thread back into the program. Returns whether the copy was executed. */
static bool leave_slot(struct thread *thread)
{
    struct step *step = &thread->step;
    struct s390_regs *regs = &thread->tracee.regs;
    bool is_past = step->has_fetched && regs->pc - step->slot >= step->copy.length;
    regs->pc = is_past ? step->fetched.next : thread->before.pc;
    if (step->copy.borrowed)
        regs->gr[step->copy.borrowed] = thread->before.gr[step->copy.borrowed];
    slots_return(thread->process->space, step->slot);
    return is_past;
}

/* The kernel hands over an instruction's own trap before any SIGTRAP that was sent. */
static bool has_reached_own_trap(const struct thread *thread)
{
    const struct step *step = &thread->step;
    uint64_t pc = thread->tracee.regs.pc;
    if (step->slot)
        return pc == step->slot + step->copy.length + S390_BREAKPOINT_LENGTH;
    return step->has_fetched && step->fetched.insn.row && pc == step->fetched.next;
}

/* A data exception's SIGFPE has no code, and so the kernel hands over the step's trap first. */
static bool awaits_data_exception(const struct thread *thread)
{
    const struct step *step = &thread->step;
    return !step->slot && step->has_fetched && step->fetched.insn.row &&
           step->fetched.insn.row->traps &&
           tracee_has_pending(&thread->tracee, tracee_signal_bit(SIGFPE));
}

bool step_end(struct tracer *tracer, struct thread *thread, int signal, siginfo_t *info)
{
    struct step *step = &thread->step;
    *info = (siginfo_t){0};
    bool is_own = signal == SIGTRAP && has_reached_own_trap(thread);
    if (signal && !is_own) {
        *info = tracee_siginfo(&thread->tracee);
        is_own = info->si_signo == SIGTRAP && info->si_code == TRAP_HWBKPT;
    }
    if (is_own)
        signals_note_trap(thread);
    if (is_own && awaits_data_exception(thread)) {
        resume(thread, PTRACE_CONT);
        return true;
    }

    uint64_t start = step->slot ? step->slot : thread->before.pc;
    bool is_exception = (signal == SIGILL || signal == SIGFPE) && (uint64_t)info->si_addr == start;
    bool is_past = step->slot ? leave_slot(thread) : thread->tracee.regs.pc != start;
    step->active = false;
    if (is_exception && step->slot) {
        info->si_addr = (void *)thread->before.pc; // NOLINT(performance-no-int-to-ptr)
        tracee_set_siginfo(&thread->tracee, info);
    }
    bool is_fault = is_exception || ((signal == SIGSEGV || signal == SIGBUS) && info->si_code > 0);
    if (is_fault && thread->transaction.state.depth)
        return transaction_fault(tracer, thread, info);
    if (step->has_fetched && is_past)
        complete(tracer, thread, is_exception ? EVENT_FAULTED : 0);
    else if (step->has_fetched && has_moved(thread))
        complete(tracer, thread, EVENT_PARTIAL);
    else if (is_past && !is_exception)
        failure_note(&thread->process->failure, "its instruction cannot be read", start, 0);
    else if (is_past)
        thread->at_breakpoint = thread->is_inspected = false;
    return is_own;
}

void step_discard(struct thread *thread)
{
    if (thread->step.active && thread->step.slot)
        slots_return(thread->process->space, thread->step.slot);
    for (size_t i = 0; i < S390_MAX_SPANS; i++)
        buffer_free(&thread->step.overwritten[i]);
    thread->step.active = false;
}
