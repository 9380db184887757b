#include "tracer/step/syscall.h"

#include <errno.h>

#include "arch/s390x/sigframe.h"
#include "tracer/burst/exec_guard.h"
#include "tracer/burst/lifecycle.h"
#include "tracer/burst/quantum.h"
#include "tracer/process/breakpoints.h"
#include "tracer/process/call_arguments.h"
#include "tracer/process/capture_calls.h"
#include "tracer/process/descriptors.h"
#include "tracer/process/inspect.h"
#include "tracer/process/release.h"
#include "tracer/process/report.h"
#include "tracer/process/report_modules.h"
#include "tracer/process/seccomp.h"
#include "tracer/process/signals.h"
#include "tracer/process/throttle.h"

/* Behind an exec guard no code can come or go, so the SVC need not be read each time. */
static struct s390_storage code_of(struct space *space)
{
    return space->guard.is_up ? space_code(space) : space_data(space);
}

/* Sets up the call that `call.fetched` makes with the registers in `thread->before`. */
static void open_call(struct thread *thread, bool is_known)
{
    struct call *call = &thread->call;
    call->is_open = is_known;
    call_set_arguments(thread,
                       is_known ? s390_syscall_number(&call->fetched.insn, &thread->before) : 0,
                       thread->before.gr);
    if (!thread->is_selected)
        return;
    call_read_strings(thread);
    call_read_buffer(thread);
}

/* For a call that the thread was not seen to begin. */
static void reopen_call(struct tracer *tracer, struct thread *thread, unsigned length)
{
    struct call *call = &thread->call;
    struct s390_storage code = code_of(thread->process->space);
    thread->before = thread->tracee.regs;
    thread->before.pc -= length;
    thread->before.gr[2] = thread->tracee.orig_gpr2;
    call->is_shown = thread_shows(tracer, thread, thread->before.pc);
    open_call(thread, s390_fetch(&thread->before, &code, &call->fetched) &&
                          s390_kind(&call->fetched.insn) == S390_KIND_SUPERVISOR_CALL);
}

static void report_call(struct tracer *tracer, struct thread *thread, bool with_insn,
                        unsigned flags)
{
    struct call *call = &thread->call;
    bool is_shown = with_insn && call->is_shown && tracer->mode != MODE_RELEASE;
    bool is_followed = inspect_follows(tracer, thread);
    bool is_due = call->is_open && (is_shown || is_followed || thread_is_listed(tracer, thread));
    bool was_open = call->is_open;
    call->is_open = false;
    thread_note_unseen_code(thread, !is_shown && with_insn);
    thread_note_gap(thread, !is_shown);
    if (was_open && !is_due)
        capture_call(tracer, thread);
    if (!is_due)
        return;
    struct event_builder builder;
    if (!(call->row->traits & S390_CALL_EXECS))
        report_modules(tracer, thread);
    if (with_insn) {
        builder_begin_insn(&builder, thread, &call->fetched, flags);
        if (call->event.returned)
            builder_add_reg(&builder, &thread->tracee.regs, 2, true);
        builder_add_changes(&builder, thread,
                            call->row->traits & S390_CALL_RESTORES ? TRACEE_VECTOR
                                                                   : TRACEE_GENERAL);
        if (is_shown)
            report(tracer, thread, &builder.event);
        if (is_followed)
            inspect_after(tracer, thread, &builder.event, false);
    }
    capture_call(tracer, thread);
    if (call->event.returned)
        call_read_buffer(thread);
    builder_begin(&builder, EVENT_SYSCALL, thread, thread->before.pc);
    builder.event.syscall = call->event;
    if (thread_is_listed(tracer, thread))
        report(tracer, thread, &builder.event);
    thread_note_gap(thread, !is_shown);
    if (is_followed)
        inspect_after(tracer, thread, &builder.event, false);
}

/* Reports the call as if the thread had its earlier registers, with `result` if not NULL. */
static void report_in_passing(struct tracer *tracer, struct thread *thread, const int64_t *result,
                              unsigned flags)
{
    struct s390_regs now = thread->tracee.regs;
    thread->tracee.regs = thread->before;
    if (!(flags & EVENT_PARTIAL))
        thread->tracee.regs.pc = thread->call.fetched.next;
    thread->call.event.returned = result;
    if (result) {
        thread->call.event.result = *result;
        thread->tracee.regs.gr[2] = (uint64_t)*result;
    }
    report_call(tracer, thread, true, flags);
    thread->before = thread->tracee.regs;
    thread->tracee.regs = now;
}

/* What the call writes should appear after the instructions that led to it. */
static void announce_writing(struct tracer *tracer, const struct thread *thread)
{
    const struct descriptor *descriptor = descriptors_written(tracer, thread);
    if (!descriptor || !descriptor->is_beside_trace)
        return;
    report_plain(tracer, &(struct event){.type = EVENT_WRITING});
    report_flush(tracer);
}

void syscall_approach(struct tracer *tracer, struct thread *thread)
{
    struct call *call = &thread->call;
    const struct s390_insn *svc = &thread->step.fetched.insn;
    unsigned number = s390_syscall_number(svc, &thread->tracee.regs);
    unsigned traits = s390_syscall(number, thread->process->space->is_31_bit)->traits;
    if (!lifecycle_before_call(tracer, thread, number))
        return;
    if (traits & (S390_CALL_FORKS | S390_CALL_EXECS | S390_CALL_SETS_ACTION) &&
        !signals_restore_action(tracer, thread))
        return;
    if (traits & S390_CALL_RESTORES)
        tracee_fetch_fp_regs(&thread->tracee, TRACEE_VECTOR);
    thread->before = thread->tracee.regs;
    call->state = CALL_APPROACHING;
    call->is_shown = thread->step.is_shown;
    thread->at_breakpoint = false;
    call->fetched = thread->step.fetched;
    breakpoints_lift(thread->process->space, thread->tracee.regs.pc);
    thread_run(thread, PTRACE_SYSCALL, signals_prepare_run(thread));
}

void syscall_adopt(struct tracer *tracer, struct thread *thread, const uint8_t *svc,
                   enum call_state state)
{
    struct call *call = &thread->call;
    s390_decode(svc, &call->fetched.insn);
    call->fetched.address = thread->before.pc;
    call->fetched.next = thread->before.pc + call->fetched.insn.length;
    call->fetched.is_target = false;
    call->is_shown = thread_shows(tracer, thread, thread->before.pc);
    call->state = state;
    call->is_open = state == CALL_INSIDE;
    if (call->is_open)
        call_read_buffer(thread);
}

/* The length of the SVC, EX or EXRL with which a thread that ran free has entered the kernel. */
static unsigned entry_length(const struct thread *thread)
{
    struct s390_storage storage = code_of(thread->process->space);
    struct s390_regs regs = thread->tracee.regs;
    struct s390_fetched_insn fetched;
    regs.gr[2] = thread->tracee.orig_gpr2;
    if (!space_is_executable(thread->process->space, regs.pc, 2) &&
        s390_fetch(&regs, &storage, &fetched) && s390_is_sigreturn(s390_insn_at_pc(&fetched)))
        return 0;
    for (unsigned length = S390_MAX_LENGTH; length > 2; length -= 2) {
        regs.pc = thread->tracee.regs.pc - length;
        if (s390_fetch(&regs, &storage, &fetched) && fetched.next == thread->tracee.regs.pc &&
            s390_kind(&fetched.insn) == S390_KIND_SUPERVISOR_CALL)
            return length;
    }
    return 2;
}

static void enter(struct tracer *tracer, struct thread *thread)
{
    struct call *call = &thread->call;
    if (call->state == CALL_APPROACHING)
        open_call(thread, true);
    else if (call->state == CALL_NONE)
        reopen_call(tracer, thread, entry_length(thread));
    if (call->state == CALL_NONE && guard_take_back(tracer, thread))
        return;
    if (tracer->mode == MODE_TRACE)
        announce_writing(tracer, thread);
    descriptors_note_call(tracer, thread);
    seccomp_before_call(tracer, thread);
    call->state = CALL_INSIDE;
    thread->is_inspected = false;
    /* fork starts again whenever a signal is pending, and under a fast timer one always is. */
    if (!(call->row->traits & S390_CALL_FORKS))
        signals_restore_mask(thread);
    if (call->row->traits & S390_CALL_EXITS)
        report_in_passing(tracer, thread, NULL, 0);
    release_if_asked(tracer, thread);
}

void syscall_finish(struct tracer *tracer, struct thread *thread)
{
    struct call *call = &thread->call;
    struct space *space = thread->process->space;
    bool restores = call->row->traits & S390_CALL_RESTORES;
    call->state = CALL_NONE;
    call->event.returned = !restores;
    call->event.result = (int64_t)thread->tracee.regs.gr[2];
    thread->tracee.depth = TRACEE_GENERAL;
    if (restores && call->is_shown)
        tracee_fetch_fp_regs(&thread->tracee, TRACEE_VECTOR);
    if (lifecycle_wants_retry(thread)) {
        call->is_open = false;
        thread->tracee.regs = thread->before;
        thread->is_inspected = true;
        return;
    }
    report_call(tracer, thread, true, 0);

    descriptors_note_call(tracer, thread);
    seccomp_after_call(tracer, thread);
    quantum_note_call(thread);
    if (!space->guard.is_up)
        space_forget_code(space);
    else
        report_generated_names(tracer, thread);
    lifecycle_after_call(tracer, thread);
    enum call_reach reach = call_reach(thread);
    space->is_stale |= reach > REACHES_ANONYMOUS;
    space->has_unread_memory |= reach == REACHES_ANONYMOUS;
    if (tracer->mode == MODE_FREE)
        report_modules(tracer, thread);
    if (call->row->traits & S390_CALL_SETS_ACTION && (uint32_t)thread->before.gr[2] == SIGTRAP)
        signals_learn_action(thread);
    signals_restore_mask(thread);
    throttle_after_call(tracer, thread, restores);
    thread->rseq.knows_address = false;
    /* A signal that the call has sent or unblocked is due before the next instruction. */
    thread->resolved = TRACER_MAX_RESOLVED;
}

static bool gave_spurious_eintr(const struct thread *thread)
{
    return thread->call.row->traits & S390_CALL_NEVER_RESTARTS &&
           (int64_t)thread->tracee.regs.gr[2] == -EINTR;
}

void syscall_stop(struct tracer *tracer, struct thread *thread)
{
    struct call *call = &thread->call;
    if (call->state != CALL_INSIDE) {
        enter(tracer, thread);
    } else if (gave_spurious_eintr(thread)) {
        call->state = CALL_INTERRUPTED;
        thread->must_trap = true; /* for syscall_check_interruption */
    } else if (s390_is_restart((int64_t)thread->tracee.regs.gr[2]) &&
               !(call->row->traits & S390_CALL_RESTORES)) {
        call->state = CALL_INTERRUPTED;
    } else {
        syscall_finish(tracer, thread);
    }
}

/*
 * PTRACE_INTERRUPT wakes a sleeping thread, and so does a signal that an untraced thread would
 * never have seen, being ignored. Calls such as epoll_wait then fail with EINTR. ERESTARTNOHAND
 * makes the kernel give that result only if a handler runs, and else make the call again.
 */
void syscall_check_interruption(struct tracer *tracer, struct thread *thread)
{
    struct call *call = &thread->call;
    int64_t result = (int64_t)thread->tracee.regs.gr[2];
    if (call->state == CALL_APPROACHING)
        call->state = CALL_NONE;
    unsigned length =
        result == -EINTR || s390_is_restart(result) ? tracee_syscall_length(&thread->tracee) : 0;
    if (!length || (call->state == CALL_NONE && call->was_eintr))
        return;
    if (call->state == CALL_NONE)
        reopen_call(tracer, thread, length);
    if (gave_spurious_eintr(thread)) {
        thread->tracee.regs.gr[2] = (uint64_t)-S390_ERESTARTNOHAND;
        call->was_eintr = true;
    }
    if (s390_is_restart((int64_t)thread->tracee.regs.gr[2]))
        call->state = CALL_INTERRUPTED;
    else
        call->is_open = false;
}

void syscall_group_stop(struct tracer *tracer, struct thread *thread)
{
    if (thread->call.state == CALL_INTERRUPTED && thread->call.was_eintr &&
        (int64_t)thread->tracee.regs.gr[2] == -S390_ERESTARTNOHAND) {
        thread->tracee.regs.gr[2] = (uint64_t)-EINTR;
        syscall_finish(tracer, thread);
    }
}

void syscall_handler_entered(struct tracer *tracer, struct thread *thread)
{
    static const int64_t eintr = -EINTR;
    if (thread->call.state != CALL_INTERRUPTED)
        return;
    struct space *space = thread->process->space;
    struct s390_storage storage = space_data(space);
    bool has_failed = s390_handler_return(&storage, &thread->tracee.regs,
                                          space->is_31_bit ? 4 : 8) == thread->call.fetched.next;
    report_in_passing(tracer, thread, has_failed ? &eintr : NULL, has_failed ? 0 : EVENT_PARTIAL);
    thread->call.state = CALL_NONE;
    thread->call.was_eintr = false;
}

void syscall_forked(struct tracer *tracer, struct thread *thread)
{
    if (thread->call.state == CALL_NONE)
        reopen_call(tracer, thread, entry_length(thread));
    thread->call.state = CALL_INSIDE;
}

void syscall_executed(struct tracer *tracer, struct thread *thread)
{
    static const int64_t success = 0;
    report_in_passing(tracer, thread, &success, 0);
}

void syscall_abandon(struct tracer *tracer, struct thread *thread)
{
    thread->call.event.returned = false;
    if (thread->call.state == CALL_INSIDE || thread->call.state == CALL_INTERRUPTED)
        report_call(tracer, thread, false, 0);
}
