#include "tracer/ptrace/machine.h"

#include <errno.h>
#include <setjmp.h>
#include <sys/auxv.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/alloc.h"
#include "tracer/ptrace/kernel.h"
#include "tracer/ptrace/procfs.h"
#include "tracer/ptrace/refusal.h"
#include "tracer/ptrace/tracee.h"

static sigjmp_buf after_fault;

static void on_fault(int signal)
{
    siglongjmp(after_fault, signal);
}

/* Encoded by hand, so that the assembler need not be told of a newer machine. */
static void try_instruction(enum machine_feature feature)
{
    static uint64_t words[2];
    static volatile uint16_t data = 0x07f1; /* br %r1 */
    if (feature == MACHINE_MODE_BRANCHES)
        __asm__ volatile(".short 0x0b00"); /* bsm 0,0 */
    else if (feature == MACHINE_INDIRECT_BRANCH)
        __asm__ volatile(".insn rxy,0xe30000000047,0,%0" : : "T"(words[0])); /* bic 0 */
    else if (feature == MACHINE_EXECUTE_PROTECTION)
        __asm__ volatile("basr %%r1,%0" : : "a"(&data) : "r1");
    else
        __asm__ volatile("bras %%r1,1f\n.balign 8\n0: .quad 0,0\n1: lgrl %%r1,0b+2" : : : "r1");
}

static bool executes(enum machine_feature feature)
{
    struct sigaction old_action;
    sigset_t old_mask;
    sigset_t faults;
    int fault = feature == MACHINE_EXECUTE_PROTECTION ? SIGSEGV : SIGILL;
    sigemptyset(&faults);
    sigaddset(&faults, fault);
    sigaction(fault, &(struct sigaction){.sa_handler = on_fault}, &old_action);
    sigprocmask(SIG_UNBLOCK, &faults, &old_mask);
    volatile bool worked = false;
    if (!sigsetjmp(after_fault, 1)) {
        try_instruction(feature);
        worked = true;
    }
    sigprocmask(SIG_SETMASK, &old_mask, NULL);
    sigaction(fault, &old_action, NULL);
    return worked;
}

bool machine_has(enum machine_feature feature)
{
    static enum { UNKNOWN, ABSENT, PRESENT } known[MACHINE_FEATURE_COUNT];
    if (known[feature] == UNKNOWN)
        known[feature] =
            executes(feature) != (feature >= MACHINE_ALIGNMENT_CHECKS) ? PRESENT : ABSENT;
    return known[feature] == PRESENT;
}

bool machine_has_transactions(void)
{
    return getauxval(AT_HWCAP) & HWCAP_S390_TE;
}

bool machine_can_stand_in(const struct s390_insn *insn)
{
    enum { BIC = 0xe347 };
    if (insn->row->branch >= S390_BRANCH_AND_SAVE_AND_SET_MODE)
        return machine_has(MACHINE_MODE_BRANCHES);
    if (insn->row->opcode == BIC)
        return machine_has(MACHINE_INDIRECT_BRANCH);
    return (insn->bytes[0] != 0xe6 && insn->bytes[0] != 0xe7) ||
           getauxval(AT_HWCAP) & HWCAP_S390_VX;
}

/* SELinux may refuse to make a page executable again, and there is no asking it beforehand. */
bool machine_can_guard(void)
{
    return machine_has(MACHINE_EXECUTE_PROTECTION) && !procfs_number("/sys/fs/selinux/enforce", 10);
}

/* The length of each instruction of the sample, and the condition code after it. */
static const struct {
    uint8_t length, cc;
} expected[] = {{4, 0}, {4, 0}, {4, 2}, {4, 0}, {4, 1}, {6, 0}, {4, 1}, {4, 2}};

__attribute__((noreturn)) static void run_sample(void)
{
    if (ptrace(PTRACE_TRACEME, 0, 0, 0) != 0)
        _exit(errno);
    __asm__ volatile(".short 0x0001\n"
                     "xgr %%r2,%%r2\n"
                     "lghi %%r1,1\n"
                     "ltgr %%r1,%%r1\n"
                     "ltgr %%r2,%%r2\n"
                     "aghi %%r2,-1\n"
                     "cgfi %%r1,1\n"
                     "clgr %%r1,%%r2\n"
                     "cgr %%r1,%%r2\n"
                     :
                     :
                     : "r1", "r2", "cc");
    _exit(0);
}

static bool stops(pid_t child, int *status)
{
    return TEMP_FAILURE_RETRY(waitpid(child, status, 0)) == child && WIFSTOPPED(*status);
}

bool machine_check_stepping(bool *is_faithful, struct error *error)
{
    pid_t child = fork();
    if (child < 0)
        return fail(error, "cannot start a process: %s", strerror(errno));
    if (child == 0)
        run_sample();
    int status = 0;
    if (!stops(child, &status))
        return refusal_explain(0, WIFEXITED(status) ? WEXITSTATUS(status) : EPERM, error);

    struct tracee sample = {.tid = child};
    *is_faithful = tracee_fetch(&sample);
    for (size_t i = 0; *is_faithful && i < COUNT(expected); i++) {
        uint64_t next = sample.regs.pc + expected[i].length;
        tracee_resume(&sample, PTRACE_SINGLESTEP, 0);
        *is_faithful = stops(child, &status) && tracee_fetch(&sample) && sample.regs.pc == next &&
                       s390_cc(&sample.regs) == expected[i].cc;
    }
    if (WIFSTOPPED(status)) {
        kill(child, SIGKILL);
        stops(child, &status);
    }
    return true;
}

/* QEMU 10 accepts a range, and never stops for a store into it. */
bool machine_has_per(void)
{
    static volatile uint64_t word;
    int status = 0;
    siginfo_t info = {0};
    sighandler_t sigchld = signal(SIGCHLD, SIG_DFL);
    pid_t child = fork();
    if (child == 0) {
        if (ptrace(PTRACE_TRACEME, 0, 0, 0) == 0 && raise(SIGSTOP) == 0)
            word = 1;
        _exit(0);
    }
    if (child > 0 && stops(child, &status)) {
        tracee_watch(&(struct tracee){.tid = child},
                     &(struct interval){(uintptr_t)&word, (uintptr_t)&word + 7});
        ptrace(PTRACE_CONT, child, 0, 0);
        if (stops(child, &status)) {
            ptrace(PTRACE_GETSIGINFO, child, 0, &info);
            kill(child, SIGKILL);
            stops(child, &status);
        }
    }
    signal(SIGCHLD, sigchld);
    return info.si_signo == SIGTRAP && info.si_code == TRAP_HWBKPT;
}
