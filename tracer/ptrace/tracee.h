/*
 * One thread as ptrace shows it. `regs` may be changed freely while it is stopped: the PSW and
 * general registers are written back when it is resumed.
 *
 * A thread can be killed at any moment, which makes any request fail with ESRCH. That is not
 * reported here: the next wait brings the news. Any other error is noted in `failure`.
 */
#ifndef T390_TRACER_PTRACE_TRACEE_H
#define T390_TRACER_PTRACE_TRACEE_H

#include <signal.h>
#include <sys/ptrace.h>

#include "arch/s390x/regs.h"
#include "base/interval.h"
#include "tracer/ptrace/failure.h"

enum {
    TRACEE_OPTIONS = PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACECLONE | PTRACE_O_TRACEFORK |
                     PTRACE_O_TRACEVFORK | PTRACE_O_TRACEEXEC | PTRACE_O_TRACEEXIT,
};

/* How much of the floating-point and vector state is in `regs`. Each level has its price. */
enum register_set { TRACEE_GENERAL, TRACEE_FLOAT, TRACEE_VECTOR };

struct tracee {
    int32_t tid;
    struct failure *failure; /* its process's, or NULL */
    struct s390_regs regs;
    enum register_set depth;
    bool lacks_vectors;
    bool was_interrupted; /* any stop uses up an interrupt, so this stays until it is cleared */
    uint64_t orig_gpr2;   /* a system call's first argument */
    uint64_t stored[18];  /* the PSW and general registers as the kernel has them */
};

/* Any request that should always work. Returns whether it did. */
bool tracee_request(const struct tracee *tracee, enum __ptrace_request request, uintptr_t address,
                    uintptr_t data);

/* In a signal-delivery-stop. All zeros if the thread has been killed. */
siginfo_t tracee_siginfo(const struct tracee *tracee);
bool tracee_set_siginfo(const struct tracee *tracee, const siginfo_t *info);

/* Reads the PSW and the general and access registers. It leaves `depth` as it is. */
bool tracee_fetch(struct tracee *tracee);

/* Reads whatever is missing to reach `depth`. */
void tracee_fetch_fp_regs(struct tracee *tracee, enum register_set depth);

/* Writes the PSW and general registers back now. */
void tracee_store(struct tracee *tracee);

/* The same for the floating-point registers and the FPC, which must have been read. */
void tracee_store_floats(struct tracee *tracee);

/* The diagnostic block, if the exception that has stopped the thread has aborted a transaction. */
bool tracee_abort_block(const struct tracee *tracee, uint8_t block[256]);

/* PTRACE_SYSEMU, which a kernel before 5.12 refuses. That is no failure. */
#define TRACEE_SYSEMU ((enum __ptrace_request)31)

/* Any request that resumes, PTRACE_DETACH too. False if the kernel refuses it. */
bool tracee_resume(struct tracee *tracee, enum __ptrace_request request, int signal);

void tracee_interrupt(struct tracee *tracee);

static inline uint64_t tracee_signal_bit(int signal)
{
    return UINT64_C(1) << (signal - 1);
}

/* The signals that an instruction can raise, but for SIGTRAP. */
static inline uint64_t tracee_fault_signals(void)
{
    return tracee_signal_bit(SIGILL) | tracee_signal_bit(SIGFPE) | tracee_signal_bit(SIGSEGV) |
           tracee_signal_bit(SIGBUS);
}

uint64_t tracee_signal_mask(const struct tracee *tracee);
void tracee_set_signal_mask(const struct tracee *tracee, uint64_t mask);

/* Whether one of `signals` is queued for this very thread and not blocked. */
bool tracee_has_pending(const struct tracee *tracee, uint64_t signals);

/* The same for its whole process. */
bool tracee_shares_pending(const struct tracee *tracee, uint64_t signals);

bool tracee_is_31_bit(const struct tracee *tracee);

/*
 * In a signal-delivery or group stop: the interruption code of the system call that has just ended,
 * or 0 if the thread came from its own code. The kernel restarts that call if register 2 asks it
 * to.
 */
uint32_t tracee_interrupted_call(const struct tracee *tracee);
void tracee_restore_call(struct tracee *tracee, uint32_t interruption_code, uint64_t orig_gpr2);

/* The length of that call's SVC or EX. */
static inline unsigned tracee_syscall_length(const struct tracee *tracee)
{
    return tracee_interrupted_call(tracee) >> 16 & 6;
}

/* The address of its struct rseq, or 0. False if the kernel does not tell. */
bool tracee_rseq_address(const struct tracee *tracee, uint64_t *address);

/* Makes the thread trap after each store into the range, by PER. NULL turns that off. */
void tracee_watch(const struct tracee *tracee, const struct interval *range);

#endif
