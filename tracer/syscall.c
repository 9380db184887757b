#include "tracer/syscall.h"

#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <sys/syscall.h>

#include "tracer/breakpoints.h"
#include "tracer/burst/burst.h"
#include "tracer/burst/fence.h"
#include "tracer/moments.h"
#include "tracer/release.h"
#include "tracer/report.h"
#include "tracer/signals.h"

enum { SHOWN_BYTES = 48, STRING_CHUNK = 256 };

static void capture_text(struct call *call, struct space *space, unsigned n, uint64_t size,
                         bool is_string)
{
    struct buffer *text = &call->texts[n];
    size_t most = is_string ? PATH_MAX : SHOWN_BYTES;
    const char *end = NULL;
    text->size = 0;
    while (!end && text->size < most && text->size < size) {
        size_t start = text->size;
        size_t wanted = is_string ? STRING_CHUNK : (size < most ? size : most);
        size_t got =
            space_read(space, call->event.args[n] + start, buffer_extend(text, wanted), wanted);
        text->size = start + got;
        end = is_string ? memchr(text->data + start, '\0', got) : NULL;
        if (got < wanted)
            break;
    }
    if (size && !text->size)
        return;
    call->event.texts[n] =
        (struct bytes){(const uint8_t *)text->data, end ? (size_t)(end - text->data) : text->size};
    call->event.has_text |= (uint8_t)(1U << n);
    call->event.text_is_cut |= (uint8_t)((!end && text->size < size) << n);
}

static void capture_arguments(struct call *call, struct space *space, const struct s390_regs *regs)
{
    uint64_t *args = call->event.args;
    size_t word = space->is_31_bit ? 4 : 8;
    for (unsigned n = 0; n < S390_SYSCALL_ARGS; n++) {
        args[n] = space->is_31_bit ? (uint32_t)regs->gr[2 + n] : regs->gr[2 + n];
        if (call->row->arguments[0] == 'M')
            space_read_number(space, s390_wrap(regs, regs->gr[2]) + n * word, word, &args[n]);
    }
}

static void capture_texts(struct call *call, struct space *space)
{
    const uint64_t *args = call->event.args;
    for (unsigned n = 0; call->row->arguments[n]; n++) {
        if (call->row->arguments[n] == 's')
            capture_text(call, space, n, UINT64_MAX, true);
        else if (call->row->arguments[n] == 'b')
            capture_text(call, space, n, args[n + 1], false);
    }
}

/* Behind a fence no code can come or go, so the SVC need not be read each time. */
static struct s390_storage code_of(struct space *space)
{
    return space->fence.is_up ? space_code(space) : space_data(space);
}

/* Sets up the call that the SVC at `thread->before` makes. */
static void open_call(struct thread *thread)
{
    struct call *call = &thread->call;
    struct space *space = thread->process->space;
    struct s390_storage code = code_of(space);
    call->is_open = s390_fetch(&thread->before, &code, &call->action) &&
                    s390_kind(&call->action.insn) == S390_KIND_SUPERVISOR_CALL;
    call->was_eintr = false;
    unsigned number = call->is_open ? s390_syscall_number(&call->action.insn, &thread->before) : 0;
    call->event = (struct event_syscall){.number = (uint16_t)number, .is_31_bit = space->is_31_bit};
    call->row = s390_syscall(number, space->is_31_bit);
    capture_arguments(call, space, &thread->before);
    if (thread->is_selected)
        capture_texts(call, space);
}

/* For a call that the thread was not seen to begin. */
static void reopen_call(struct tracer *tracer, struct thread *thread, unsigned length)
{
    thread->before = thread->tracee.regs;
    thread->before.pc -= length;
    thread->before.gr[2] = thread->tracee.orig_gpr2;
    thread->call.is_shown = thread_shows(tracer, thread, thread->before.pc);
    open_call(thread);
}

static void report_call(struct tracer *tracer, struct thread *thread, bool with_insn,
                        unsigned flags)
{
    struct call *call = &thread->call;
    bool is_shown = with_insn && call->is_shown && tracer->pace != PACE_RELEASE;
    bool is_followed = moments_follow(tracer, thread);
    bool is_due = call->is_open && (is_shown || is_followed || thread_is_listed(tracer, thread));
    call->is_open = false;
    thread->is_stale |= !is_shown;
    if (!is_due)
        return;
    struct draft draft;
    if (!(call->row->traits & S390_CALL_EXECS))
        report_modules(tracer, thread);
    if (with_insn) {
        draft_begin_insn(&draft, thread, &call->action, flags);
        if (call->event.returned)
            draft_add_reg(&draft, &thread->tracee.regs, 2, true);
        draft_add_changes(&draft, thread,
                          call->row->traits & S390_CALL_RESTORES ? TRACEE_VECTOR : TRACEE_GENERAL);
        if (is_shown)
            report(tracer, thread, &draft.event);
        if (is_followed)
            moments_after(tracer, thread, &draft.event, false);
    }
    const char *buffer = strchr(call->row->arguments, 'B');
    struct interval filled;
    if (buffer && call->event.returned && call->event.result >= 0)
        capture_text(call, thread->process->space, (unsigned)(buffer - call->row->arguments),
                     event_fills(&call->event, &filled) ? interval_size(filled) : 0, false);
    draft_begin(&draft, EVENT_SYSCALL, thread, thread->before.pc);
    draft.event.syscall = call->event;
    if (thread_is_listed(tracer, thread))
        report(tracer, thread, &draft.event);
    thread->is_stale |= !is_shown;
    if (is_followed)
        moments_after(tracer, thread, &draft.event, false);
}

/* Reports the call as if the thread had its earlier registers, with `result` if not NULL. */
static void report_in_passing(struct tracer *tracer, struct thread *thread, const int64_t *result,
                              unsigned flags)
{
    struct s390_regs now = thread->tracee.regs;
    thread->tracee.regs = thread->before;
    if (!(flags & EVENT_PARTIAL))
        thread->tracee.regs.pc = thread->call.action.next;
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
static void announce_writing(struct tracer *tracer, unsigned traits)
{
    if (!(traits & (S390_CALL_WRITES | S390_CALL_WRITES_THIRD)))
        return;
    report_plain(tracer, &(struct event){.type = EVENT_WRITING});
    report_flush(tracer);
}

void syscall_approach(struct tracer *tracer, struct thread *thread)
{
    struct call *call = &thread->call;
    const struct s390_insn *svc = &thread->step.action.insn;
    unsigned number = s390_syscall_number(svc, &thread->tracee.regs);
    unsigned traits = s390_syscall(number, thread->process->space->is_31_bit)->traits;
    if (!burst_before_call(tracer, thread, number))
        return;
    if (traits & (S390_CALL_FORKS | S390_CALL_EXECS | S390_CALL_SETS_ACTION) &&
        !signals_restore_action(tracer, thread))
        return;
    if (traits & S390_CALL_RESTORES)
        tracee_deepen(&thread->tracee, TRACEE_VECTOR);
    thread->before = thread->tracee.regs;
    call->state = CALL_APPROACHING;
    call->is_shown = thread->step.is_shown;
    thread->at_breakpoint = false;
    announce_writing(tracer, traits);
    report_flush(tracer);
    breakpoints_lift(thread->process->space, thread->tracee.regs.pc);
    thread_run(thread, PTRACE_SYSCALL, signals_prepare_run(thread));
}

/* The length of the SVC, EX or EXRL with which a thread that ran free has entered the kernel. */
static unsigned entry_length(const struct thread *thread)
{
    struct s390_storage storage = code_of(thread->process->space);
    struct s390_regs regs = thread->tracee.regs;
    struct s390_action action;
    regs.gr[2] = thread->tracee.orig_gpr2;
    for (unsigned length = S390_MAX_LENGTH; length > 2; length -= 2) {
        regs.pc = thread->tracee.regs.pc - length;
        if (s390_fetch(&regs, &storage, &action) && action.next == thread->tracee.regs.pc &&
            s390_kind(&action.insn) == S390_KIND_SUPERVISOR_CALL)
            return length;
    }
    return 2;
}

static void enter(struct tracer *tracer, struct thread *thread)
{
    struct call *call = &thread->call;
    if (call->state == CALL_APPROACHING)
        open_call(thread);
    else if (call->state == CALL_NONE)
        reopen_call(tracer, thread, entry_length(thread));
    if (call->state == CALL_NONE && fence_take_back(tracer, thread))
        return;
    if (thread->process->space->fence.is_up)
        announce_writing(tracer, call->row->traits);
    call->state = CALL_INSIDE;
    thread->is_visited = false;
    /* fork starts again whenever a signal is pending, and under a fast timer one always is. */
    if (!(call->row->traits & S390_CALL_FORKS))
        signals_restore_mask(thread);
    if (call->row->traits & S390_CALL_EXITS)
        report_in_passing(tracer, thread, NULL, 0);
    release_if_asked(tracer, thread);
}

static void finish(struct tracer *tracer, struct thread *thread)
{
    struct call *call = &thread->call;
    struct space *space = thread->process->space;
    bool restores = call->row->traits & S390_CALL_RESTORES;
    call->state = CALL_NONE;
    call->event.returned = !restores;
    call->event.result = (int64_t)thread->tracee.regs.gr[2];
    thread->tracee.depth = TRACEE_GENERAL;
    if (restores && call->is_shown)
        tracee_deepen(&thread->tracee, TRACEE_VECTOR);
    report_call(tracer, thread, true, 0);

    if (!space->fence.is_up)
        space_forget_code(space);
    burst_after_call(tracer, thread);
    space->is_stale |= (call->row->traits & S390_CALL_MAPS) || !call->row->name;
    if (tracer->pace == PACE_FREE)
        report_modules(tracer, thread);
    if (call->row->traits & S390_CALL_SETS_ACTION && (uint32_t)thread->before.gr[2] == SIGTRAP)
        signals_learn_action(thread);
    signals_restore_mask(thread);
    signals_after_call(tracer, thread, restores);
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
        finish(tracer, thread);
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
        finish(tracer, thread);
    }
}

/* The PSW address that the handler which the thread is about to run will return to. */
static uint64_t return_address(const struct thread *thread)
{
    struct space *space = thread->process->space;
    const struct s390_regs *regs = &thread->tracee.regs;
    size_t word = space->is_31_bit ? 4 : 8;
    uint64_t psw = regs->gr[4] + (space->is_31_bit ? 24 : 40); /* uc_mcontext */
    if (!signals_handler_has_info(regs))                       /* sigcontext.sregs */
        space_read_number(space, regs->gr[3] + sizeof(uint64_t), word, &psw);
    uint64_t address;
    space_read_number(space, psw + word, word, &address);
    return s390_wrap(regs, address);
}

void syscall_handler_entered(struct tracer *tracer, struct thread *thread)
{
    static const int64_t eintr = -EINTR;
    if (thread->call.state != CALL_INTERRUPTED)
        return;
    bool has_failed = return_address(thread) == thread->call.action.next;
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

uint64_t syscall_clone_flags(const struct thread *thread)
{
    enum { CLONE3 = 435 };
    const struct event_syscall *call = &thread->call.event;
    uint64_t flags = call->number == SYS_clone ? call->args[1] : 0;
    if (call->number == CLONE3)
        space_read_number(thread->process->space, call->args[0], sizeof flags, &flags);
    return call->number == SYS_vfork ? CLONE_VM | CLONE_VFORK : flags;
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
