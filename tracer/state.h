/*
 * The tracer's picture of the program, shared by the files of this folder.
 *
 * Whenever a thread is stopped and its stop has been dealt with, its registers are those that it
 * would have untraced. At most one thread at a time executes traced instructions, unless that one
 * blocks; so events are in the order of execution, and storage is read as the instruction saw it.
 */
#ifndef T390_TRACER_STATE_H
#define T390_TRACER_STATE_H

#include "arch/s390x/relocate.h"
#include "arch/s390x/transaction.h"
#include "tracer/space.h"
#include "tracer/tracee.h"
#include "tracer/tracer.h"

/* A module that the stream has been told of. */
struct known_module {
    uint64_t start, end, inode;
    char *path;
    char *file;        /* where t390 can open it, or empty */
    size_t image_size; /* of the vDSO; else 0 */
};

struct process {
    int32_t pid;
    unsigned threads;
    struct space *space;
    struct failure failure;
    bool is_explained; /* the user has been told of a failure */
    /* It is not followed, or no longer. It is kept only while it shares a traced one's memory. */
    bool is_foreign;
    int32_t last_to_go; /* this thread is let go after all others; or 0 */
    uint64_t birth_svc; /* the address of the SVC that forked it, or 0 */
    bool steps_all;     /* threads that are not selected must be stepped too */

    bool ignores_sigtrap; /* as the program has asked, */
    bool sigtrap_reset;   /* but a trap of ours has made the kernel forget it */

    unsigned space_version; /* of the mappings that `modules` was made from */
    ARRAY(struct known_module) modules;
};

enum thread_state {
    THREAD_UNBORN,    /* its own first stop, or its parent's report, has not come yet */
    THREAD_STOPPED,   /* its stop is being dealt with */
    THREAD_READY,     /* waits for its turn to be stepped */
    THREAD_HELD,      /* waits for the end of a halt */
    THREAD_FENCED,    /* waits for a fence to be taken down */
    THREAD_STEPPING,  /* executes a burst, one instruction, or none */
    THREAD_RUNNING,   /* any other way of being resumed */
    THREAD_LISTENING, /* in a group-stop */
    THREAD_EXITING,
};

struct step {
    bool active;
    bool has_action; /* else it only gives signals their chance, or there is no instruction */
    bool is_shown;
    bool is_forced, is_hidden; /* by the director, this once */
    struct s390_action action;
    struct s390_effects effects;
    enum tracee_depth depth;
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
    bool is_interrupted; /* because it had blocked */
    bool must_step;      /* the next instruction */
    uint8_t has_missed;  /* a computed branch has found no translation; 2 if in quiet code */
    unsigned ticks, answers;
    bool is_answered; /* so the end of that call is of no interest */
    uint64_t count;   /* of its instructions, at the last tick */
    bool forbids;     /* all bursts, while its present system call lasts */
    bool needs_room;  /* its next system call has failed once, perhaps because of the area */
    unsigned checked; /* the count of restrictions when it was last found free of them, plus 1 */
    struct quantum quantum;

    /* See burst/calls.h. */
    bool in_program_call;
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
    struct s390_action action;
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

    siginfo_t fatal; /* kept back until a halt has ended, if it has a number */

    bool holds_sigtrap; /* the program's own, which it has blocked */
    siginfo_t held;

    uint64_t resting;    /* signals held off so that the thread gets on, */
    uint64_t rest;       /* for this many instructions or, if 0, for a whole tick */
    bool rest_saw_tick;  /* the thread was running at the first of that rest's two ticks */
    uint64_t handler_sp; /* at its entry; 0 after sigreturn */
    uint64_t
        handler_blocks; /* the signals from outside whose handlers it is in, if blocked there */
    uint64_t handler_cost;
    uint64_t last_sp, last_rest; /* at the one before */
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
    bool was_preempted; /* it lost its turn in the middle of a step */
};

/* See transaction.h. */
struct transaction {
    struct s390_transaction state;
    ARRAY(struct stretch) stores;
    struct buffer old_data; /* of each store in turn */
    unsigned awaited;       /* for this many more steps */
    bool is_blocking;       /* the thread has waited in the kernel, perhaps for another */
    bool is_left_to_cpu;    /* the next instruction, which is a TBEGINC */
};

struct thread {
    struct tracee tracee;
    struct s390_regs before; /* at the start of the current step, system call or delivery */
    struct process *process;
    uint32_t ordinal;
    enum thread_state state;
    int first_status; /* of a stop that came before its parent's report */

    bool is_selected;
    bool is_announced;
    bool is_stale;   /* its registers have changed in ways that the trace has not shown */
    bool is_visited; /* the director has acted on its next instruction, so signals wait for that */
    unsigned rules_version; /* that it has been shown to the director under */
    bool has_per;
    struct interval per;
    bool was_seized;     /* by an attach, not through its parent */
    bool is_new;         /* has not stopped yet, or not since exec */
    bool has_run_free;   /* since it was last stepped */
    bool in_signal_stop; /* a signal can be injected */
    bool at_breakpoint;  /* must be stepped over one */
    bool is_summoned;    /* it has been interrupted for the coming halt */
    bool must_trap;      /* is to stop again before it executes anything */
    unsigned resolved;   /* branches since the kernel last had the chance to deliver a signal */

    struct step step;
    struct burst burst;
    struct call call;
    struct signals signals;
    struct restartable rseq;
    struct transaction transaction;
    struct filters filters;
};

struct tracer {
    struct tracer_options options;
    struct director *director;
    enum pace pace;         /* what the threads have been set to, */
    unsigned rules_version; /* and for which of the director's rules */
    uintptr_t ptrace_options;
    bool uses_single_step;
    bool must_release;
    int32_t failed_pid; /* the first process that had to be let go, or 0 */
    bool has_news;      /* since the last flush */
    bool has_given_up_bursts, has_aborted_transaction; /* the user has been told */
    uint32_t caches;                                   /* of translations, ever made */
    unsigned restrictions; /* system calls that may have set a filter or a limit */

    ARRAY(struct thread *) threads;
    uint32_t births;
    struct thread *turn;
    unsigned turn_left;
    size_t polls;
    bool is_halting, is_interrupted;
    unsigned halt_ticks;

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
};

enum { TRACER_MAX_RESOLVED = 32 };

static inline const struct failure *process_failure(const struct process *process)
{
    if (process->space && process->space->failure.text)
        return &process->space->failure;
    return process->failure.text ? &process->failure : NULL;
}

/* Whether the thread's instructions are kept in hand now. */
static inline bool thread_is_traced(const struct tracer *tracer, const struct thread *thread)
{
    return tracer->pace == PACE_TRACE && thread->is_selected;
}

static inline bool thread_shows(const struct tracer *tracer, const struct thread *thread,
                                uint64_t pc)
{
    return thread_is_traced(tracer, thread) &&
           tracer->director->shows(tracer->director, thread->process->pid, pc, NULL);
}

/* Whether its system calls and signals go into the trace. */
static inline bool thread_is_listed(const struct tracer *tracer, const struct thread *thread)
{
    return thread_is_traced(tracer, thread) && tracer->director->is_listing;
}

static inline bool thread_is_stepped(const struct tracer *tracer, const struct thread *thread)
{
    return tracer->pace == PACE_TRACE && (thread->is_selected || thread->process->steps_all) &&
           !thread->process->space->fence.is_up;
}

/* Whether it may be executing instructions without the tracer's knowledge. */
static inline bool thread_runs_free(const struct thread *thread)
{
    return thread->state == THREAD_RUNNING && thread->call.state == CALL_NONE;
}

/* Whether it takes an interrupt to get hold of it. */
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
