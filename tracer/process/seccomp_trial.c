#include "tracer/process/seccomp_trial.h"

#include <errno.h>
#include <linux/audit.h>
#include <linux/seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/shm.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/alloc.h"
#include "tracer/burst/layout.h"
#include "tracer/ptrace/kernel.h"

/* An argument that varies. As a value it is invalid, so a child's trial fails with EINVAL. */
enum { ANY = -1 };

static const struct trial {
    uint8_t needs;
    bool may_fail; /* the call is made only for its stops, or is a courtesy */
    uint16_t number;
    int args[3];
} trials[] = {
    {SECCOMP_BURSTS | SECCOMP_GUARD, true, SYS_getpid, {ANY, ANY, ANY}},
    {SECCOMP_BURSTS, false, KERNEL_SHMAT, {ANY, ANY, SHM_EXEC}},
    {SECCOMP_BURSTS, false, KERNEL_SHMDT, {ANY, ANY, ANY}},
    {SECCOMP_BURSTS, false, SYS_ipc, {KERNEL_IPC_SHMAT, ANY, SHM_EXEC}},
    {SECCOMP_BURSTS, false, SYS_ipc, {KERNEL_IPC_SHMDT, ANY, ANY}},
    {SECCOMP_BURSTS, false, SYS_madvise, {ANY, AREA_SIZE, MADV_DONTFORK}},
    {SECCOMP_BURSTS, true, SYS_madvise, {ANY, AREA_SIZE, MADV_DONTDUMP}},
    {SECCOMP_GUARD, false, SYS_mprotect, {ANY, ANY, PROT_READ}},
    {SECCOMP_GUARD, false, SYS_mprotect, {ANY, ANY, PROT_READ | PROT_EXEC}},
    {SECCOMP_GUARD, false, SYS_mprotect, {ANY, ANY, PROT_READ | PROT_WRITE}},
    {SECCOMP_GUARD, false, SYS_mprotect, {ANY, ANY, PROT_READ | PROT_WRITE | PROT_EXEC}},
    {SECCOMP_SIGACTION, true, SYS_rt_sigaction, {SIGTRAP, ANY, ANY}},
    {SECCOMP_DUMPABLE, true, SYS_prctl, {PR_SET_DUMPABLE, ANY, ANY}},
    {SECCOMP_NAMESPACE, true, SYS_setns, {ANY, ANY, ANY}},
};

static bool is_made_here(const struct trial *trial)
{
    if (trial->number == KERNEL_SHMAT || trial->number == KERNEL_SHMDT)
        return kernel_has_shm_calls();
    return trial->number != SYS_ipc || !kernel_has_shm_calls();
}

static bool passes(const struct trial *trial, const struct sock_filter *code, size_t count,
                   bool is_31_bit)
{
    enum { FIRST_ARGUMENT = offsetof(struct seccomp_data, args) / 4 };
    struct bpf_data data = {{trial->number, is_31_bit ? AUDIT_ARCH_S390 : AUDIT_ARCH_S390X}, 3};
    uint32_t action;
    for (unsigned n = 0; n < COUNT(trial->args); n++) {
        data.words[FIRST_ARGUMENT + 2 * n + 1] = (uint32_t)trial->args[n];
        data.known |= (uint16_t)(trial->args[n] == ANY ? 0 : 3U << (FIRST_ARGUMENT + 2 * n));
    }
    if (!bpf_run(code, count, &data, &action))
        return false;
    action &= SECCOMP_RET_ACTION_FULL;
    return action == SECCOMP_RET_ALLOW || action == SECCOMP_RET_LOG ||
           (trial->may_fail && (action == SECCOMP_RET_ERRNO || action == SECCOMP_RET_TRACE));
}

uint8_t seccomp_try_filter(const struct sock_filter *code, size_t count, bool is_31_bit)
{
    uint8_t forbidden = 0;
    for (const struct trial *trial = trials; trial < trials + COUNT(trials); trial++)
        forbidden |=
            !is_made_here(trial) || passes(trial, code, count, is_31_bit) ? 0 : trial->needs;
    /* In a burst the program's own calls come from another address. */
    for (size_t i = 0; i < count; i++)
        if (code[i].code == (BPF_LD | BPF_W | BPF_ABS) &&
            code[i].k - offsetof(struct seccomp_data, instruction_pointer) < 8)
            forbidden |= SECCOMP_BURSTS;
    return forbidden;
}

/* These go through the C library, which may use the `ipc` call. Their results do not matter. */
static void try_segment(void)
{
    struct shmid_ds status;
    shmget(IPC_PRIVATE, 0, 0); // NOLINT(bugprone-unused-return-value)
    shmdt(shmat(ANY, NULL, 0));
    shmctl(ANY, IPC_STAT, &status);
}

__attribute__((noreturn)) static void try_calls(enum seccomp_need need)
{
    enum { PATIENCE = 5 }; /* a filter may hand the call to a supervisor */
    prctl(PR_SET_DUMPABLE, 0);
    signal(SIGALRM, SIG_DFL);
    signal(SIGSYS, SIG_DFL);
    alarm(PATIENCE);
    if (need == SECCOMP_SEGMENT)
        try_segment();
    for (const struct trial *trial = trials; trial < trials + COUNT(trials); trial++) {
        if (!(trial->needs & need) || !is_made_here(trial))
            continue;
        long result = syscall(trial->number, (long)trial->args[0], (long)trial->args[1],
                              (long)trial->args[2], (long)ANY, (long)ANY);
        if (!trial->may_fail && (result != -1 || errno != EINVAL))
            _exit(1);
    }
    _exit(0);
}

bool seccomp_try_in_child(enum seccomp_need need)
{
    int status = -1;
    pid_t child = fork();
    if (child == 0)
        try_calls(need);
    return child > 0 && TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) == child && status == 0;
}
