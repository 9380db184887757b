/*
 * The tracer's picture of the program, shared by the files of this folder.
 *
 * Whenever a thread is stopped and its stop has been dealt with, its registers are those that it
 * would have untraced. At most one thread at a time executes traced instructions, unless that one
 * blocks; so events are in the order of execution, and storage is read as the instruction saw it.
 */
#ifndef T390_TRACER_PROCESS_STATE_H
#define T390_TRACER_PROCESS_STATE_H

#include "arch/s390x/relocate.h"
#include "arch/s390x/transaction.h"
#include "event/trace_policy.h"
#include "symbols/modules.h"
#include "tracer/options.h"
#include "tracer/process/space.h"
#include "tracer/ptrace/tracee.h"

struct process {
    int32_t pid;
    unsigned threads;
    struct space *space;
    struct failure failure;
    bool is_explained; /* the user has been told of a failure */
    /* It is not followed, or no longer. It is kept only while it shares a traced one's memory. */
    bool is_untraced;
    int32_t last_to_go; /* this thread is let go after all others; or 0 */
    uint64_t birth_svc; /* the address of the SVC that forked it, or 0 */
    bool steps_all;     /* threads that are not selected must be stepped too */

    bool ignores_sigtrap; /* as the program has asked, */
    bool sigtrap_reset;   /* but a trap of ours has made the kernel forget it */

    unsigned space_version; /* of the mappings whose modules have been reported */
};

enum thread_state {
    THREAD_UNBORN,       /* its own first stop, or its parent's report, has not come yet */
    THREAD_STOPPED,      /* its stop is being dealt with */
    THREAD_READY,        /* waits for its turn to be stepped */
    THREAD_HELD,         /* waits for the end of an all-stop */
    THREAD_AWAITS_GUARD, /* waits for an exec guard to be taken down */
    THREAD_STEPPING,     /* executes a burst, one instruction, or none */
    THREAD_RUNNING,      /* any other way of being resumed */
    THREAD_LISTENING,    /* in a group-stop */
    THREAD_EXITING,
};

struct step {
    bool active;
    bool has_fetched; /* if not, the step only lets signals be delivered, or will fault */
    bool is_shown;
    bool is_forced, is_hidden; /* by the trace policy, this once */
    struct s390_fetched_insn fetched;
    struct s390_effects effects;
    enum register_set depth;
    struct buffer overwritten[S390_MAX_SPANS]; /* sources that the instruction also stores into */
    uint64_t slot;                             /* 0 if it runs in place */
    struct s390_relocated copy;
};

/* See burst/quantum.h. */
struct quantum {
    uint32_t size;
    uint32_t loop_block, loop_period; /* the loop in which it lost its turn; or no period */
    bool is_eager;
};

struct burst {
    bool active;
    bool in_call;        /* one with which the translated code calls the tracer */
    bool is_interrupted; /* by the scheduler, because it had blocked */
    bool must_step;      /* the next instruction */
    unsigned question;   /* the last that was not answered within its burst: see burst/layout.h */
    unsigned ticks, answers;
    bool is_answered; /* so the end of that call is of no interest */
    uint64_t count;   /* of its instructions, at the last tick */
    bool forbids;     /* all bursts, while its present system call lasts */
    bool needs_room;  /* its next system call has failed once, perhaps because of the area */
    unsigned checked; /* the count of restrictions when it was last found free of them, plus 1 */
    struct quantum quantum;

    /* See burst/calls.h. */
    bool in_program_call;
    bool has_calls;      /* of the program, in its log */
    bool is_overdue;     /* its log is to be reported at its next system call */
    uint32_t svc_block;  /* of the last call that was made within the burst */
    uint8_t *svc_record; /* that call's, until it is known to be complete */
    uint64_t return_to;  /* where it really is, while it waits in a call that the area has made */
};

/* What is known of a thread's seccomp filters: see seccomp.h. */
struct filters {
    unsigned count;       /* of those that are accounted for */
    bool has_inherited;   /* the first of them are t390's own */
    bool was_unwatched;   /* it may have added one unseen */
    uint8_t forbidden[2]; /* enum seccomp_need: by the others, in the 64-bit and 31-bit ABI */
};

/* What a descriptor of the program's refers to: see descriptors.h. */
struct descriptor {
    int32_t pid, fd;
    enum { FILE_OTHER, FILE_REGULAR, FILE_MEMORY, FILE_HIDDEN } kind;
    bool is_beside_trace; /* the user may see its output together with t390's */
    uint64_t inode;
};

enum call_state {
    CALL_NONE,
    CALL_APPROACHING, /* resumed at an SVC */
    CALL_INSIDE,
    CALL_INTERRUPTED, /* the kernel will restart it, or run a handler */
};

struct call {
    enum call_state state;
    bool is_open;  /* it has not been reported yet */
    bool is_shown; /* its SVC */
    bool was_eintr;
    bool may_end_unseen; /* then the next stop, an interrupt, stands for its end */
    bool is_overtaken;   /* another thread has mapped what this one unmaps: see capture_calls.c */
    struct s390_fetched_insn fetched;
    const struct s390_syscall *row;
    struct event_syscall event;
    struct buffer texts[S390_SYSCALL_ARGS];
};

struct signals {
    bool knows_mask;
    uint64_t mask;           /* the program's own */
    uint64_t added, removed; /* what the tracer has done to it for now */

    bool is_delivering, kills;
    struct event_siginfo delivered;
    uint64_t delivered_at, delivered_sp;

    /* Its earliest and its latest faults, for the crash report. */
    struct past_fault {
        struct event_siginfo info;
        uint64_t pc, sp;
    } faults[8];
    unsigned fault_count;

    siginfo_t fatal; /* kept back until an all-stop has ended, if it has a number */

    bool holds_sigtrap; /* the program's own, which it has blocked */
    siginfo_t held;

    /* See throttle.h. */
    uint64_t throttled;      /* the signals that are blocked so that the thread makes progress */
    uint64_t throttle_left;  /* instructions until they are unblocked; 0 if that waits for a tick */
    bool throttle_saw_tick;  /* the first of the two ticks has come */
    uint64_t handler_sp;     /* the stack pointer at the handler's entry; 0 after sigreturn */
    uint64_t handler_blocks; /* the timer signals that are blocked because their handlers run */
    uint64_t handler_cost;   /* the instructions that those handlers have executed */
    uint64_t last_sp, last_throttle; /* as they were at the signal before */
    struct {
        uint64_t bit, pc;
    } recent[4]; /* the latest signals from outside, newest first */
};

struct restartable {
    bool knows_address;
    bool must_guess; /* the kernel does not give the address */
    uint64_t address;
    uint64_t start, size, abort; /* of the critical section that it is in; else no size */
    unsigned steps;
};

/* See transaction.h. */
struct transaction {
    struct s390_transaction state;
    ARRAY(struct address_range) stores;
    struct buffer old_data; /* of each store in turn */
    unsigned awaited;       /* for this many more steps */
    bool is_blocking;       /* the thread has waited in the kernel, perhaps for another */
    bool is_left_to_cpu;    /* the next instruction, which is a TBEGINC */
};

/* Until its first stop, and the first after an exec, its registers and memory are not known. */
enum thread_phase {
    PHASE_NEW,
    PHASE_SEIZED, /* by an attach, not through its parent; it has not stopped yet either */
    PHASE_STARTED,
};

/* How far the trace shows the thread's registers. */
enum thread_record {
    TRACE_UNANNOUNCED,
    TRACE_CURRENT,
    TRACE_STALE, /* they have changed in ways that the trace has not shown */
};

/* What has happened to a thread since its last turn. Anything aborts a restartable sequence. */
enum interlude {
    INTERLUDE_NONE,
    INTERLUDE_PREEMPTED, /* it lost its turn in the middle of a step */
    INTERLUDE_FREE,      /* it has run untraced */
};

struct thread {
    struct tracee tracee;
    struct s390_regs before; /* at the start of the current step, system call or delivery */
    struct process *process;
    uint32_t ordinal;
    enum thread_state state;
    int first_status; /* of a stop that came before its parent's report */

    enum thread_phase phase;
    enum thread_record record;
    enum interlude interlude;

    /* For a recording: see capture.h. */
    bool is_captured;     /* it has been told of the thread, */
    bool has_fresh_regs;  /* and of all its registers since the thread's last gap */
    uint64_t set_tid;     /* where the kernel stores its id at its birth, or 0 */
    uint64_t cpu_word;    /* where the kernel is about to store its CPU's number, for rseq; or 0 */
    uint64_t cleared_tid; /* the word that the kernel clears at its end, or 0 */

    bool is_selected;
    unsigned rules_version; /* of the trace policy, when it was last shown the thread */
    struct interval per;    /* the range that PER watches for it; all zeros if none */

    /* Its next instruction. Both are cleared once that has run. */
    bool is_inspected;  /* the policy has acted on it, so signals wait until it has run */
    bool at_breakpoint; /* it must be stepped over one */

    /* Its ptrace stops. */
    bool in_signal_stop;  /* a signal can be injected */
    bool awaits_all_stop; /* it has been interrupted for the coming all-stop */
    bool must_trap;       /* it is to stop again before it executes anything */
    unsigned resolved;    /* branches since the kernel last had the chance to deliver a signal */

    struct step step;
    struct burst burst;
    struct call call;
    struct signals signals;
    struct restartable rseq;
    struct transaction transaction;
    struct filters filters;
};

/* What a thread_context of a live thread refers to. */
struct live_context {
    struct tracer *tracer;
    struct thread *thread;
    bool has_written;
};

struct tracer {
    struct tracer_options options;
    struct trace_policy *policy;
    enum run_mode mode;     /* what the threads have been set to, */
    unsigned rules_version; /* and for which of the trace policy's rules */
    uintptr_t ptrace_options;
    bool uses_single_step;
    bool must_release;
    int32_t failed_pid; /* the first process that had to be let go, or 0 */
    bool has_news;      /* since the last flush */
    bool has_given_up_bursts, has_aborted_transaction; /* the user has been told */
    uint32_t caches;                                   /* of translations, ever made */
    unsigned restrictions; /* system calls that may have set a filter or a limit */

    struct modules *modules; /* those that have been reported */
    ARRAY(struct thread *) threads;
    uint32_t births;
    struct thread *turn;
    unsigned turn_left;
    size_t polls;
    bool is_stopping_all, is_interrupted;
    unsigned all_stop_ticks;
    struct all_stop all_stop; /* it has threads while the debugger has control */
    struct stopped_thread *stopped;

    int32_t root;
    bool is_parent, root_has_ended;
    int root_status;

    /* See attach.h. */
    bool is_seizing, has_seized;
    int refusal; /* an errno value, or 0 */
    unsigned refusals;

    int32_t pushed_tid; /* a wait status that was taken out of turn */
    int pushed_status;

    struct descriptor descriptors[64]; /* a cache */
    struct buffer data[S390_MAX_SPANS];
    struct buffer burst_stores; /* for the event of the burst that is under way */
};

enum { TRACER_MAX_RESOLVED = 32 };

static inline const struct failure *process_failure(const struct process *process)
{
    if (process->space && process->space->failure.text)
        return &process->space->failure;
    return process->failure.text ? &process->failure : NULL;
}

/* `has_gap` says that the thread has just done something which the trace does not show. */
static inline void thread_note_gap(struct thread *thread, bool has_gap)
{
    if (has_gap && thread->record == TRACE_CURRENT)
        thread->record = TRACE_STALE;
    thread->has_fresh_regs &= !has_gap;
}

/* The same, if that may have been to run code, and so to store anywhere. */
static inline void thread_note_unseen_code(struct thread *thread, bool has_run)
{
    thread_note_gap(thread, has_run);
    if (has_run && thread->process->space)
        thread->process->space->captured.has_gap = true;
}

/* Whether no other thread has its address space. */
static inline bool thread_is_alone(const struct thread *thread)
{
    const struct process *process = thread->process;
    return process->threads == 1 && process->space && process->space->users == 1;
}

/* Whether the thread's instructions go through an engine now. */
static inline bool thread_is_traced(const struct tracer *tracer, const struct thread *thread)
{
    return tracer->mode == MODE_TRACE && thread->is_selected;
}

static inline bool thread_shows(const struct tracer *tracer, const struct thread *thread,
                                uint64_t pc)
{
    return thread_is_traced(tracer, thread) &&
           tracer->policy->shows(tracer->policy, thread->process->pid, pc, NULL);
}

/* Whether its system calls and signals go into the trace. */
static inline bool thread_is_listed(const struct tracer *tracer, const struct thread *thread)
{
    return thread_is_traced(tracer, thread) && tracer->policy->is_listing;
}

static inline bool thread_is_stepped(const struct tracer *tracer, const struct thread *thread)
{
    return tracer->mode == MODE_TRACE && (thread->is_selected || thread->process->steps_all) &&
           !thread->process->space->guard.is_up;
}

/* Whether it may be executing instructions without the tracer's knowledge. */
static inline bool thread_runs_free(const struct thread *thread)
{
    return thread->state == THREAD_RUNNING && thread->call.state == CALL_NONE;
}

/* Whether PTRACE_INTERRUPT is needed to stop it. */
static inline bool thread_is_away(const struct thread *thread)
{
    return thread->state == THREAD_RUNNING || thread->state == THREAD_STEPPING ||
           thread->state == THREAD_LISTENING;
}

static inline void thread_run(struct thread *thread, enum __ptrace_request request, int signal)
{
    thread->state = THREAD_RUNNING;
    tracee_resume(&thread->tracee, request, signal);
}

#endif
