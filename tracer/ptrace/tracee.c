#include "tracer/ptrace/tracee.h"

#include <elf.h>
#include <errno.h>
#include <string.h>
#include <sys/uio.h>

/* After <sys/ptrace.h>, with which it conflicts otherwise. */
#include <asm/ptrace.h>

/* The start of the user area. */
struct user_regs {
    uint64_t psw_and_gprs[18];
    uint32_t acrs[16];
    uint64_t orig_gpr2;
};

struct float_set {
    uint32_t fpc, pad;
    uint8_t halves[16][8];
};

struct user_area {
    unsigned length;
    uint64_t offset;
    void *buffer;
};

static bool check(const struct tracee *tracee, long result)
{
    if (result < 0 && errno != ESRCH)
        failure_note(tracee->failure, "a ptrace request has failed", 0, errno);
    return result >= 0;
}

bool tracee_request(const struct tracee *tracee, enum __ptrace_request request, uintptr_t address,
                    uintptr_t data)
{
    return check(tracee, ptrace(request, tracee->tid, address, data));
}

siginfo_t tracee_siginfo(const struct tracee *tracee)
{
    siginfo_t info = {0};
    tracee_request(tracee, PTRACE_GETSIGINFO, 0, (uintptr_t)&info);
    return info;
}

bool tracee_set_siginfo(const struct tracee *tracee, const siginfo_t *info)
{
    return tracee_request(tracee, PTRACE_SETSIGINFO, 0, (uintptr_t)info);
}

/* Unlike NT_PRSTATUS, the user area has one layout for 31-bit and 64-bit programs. */
bool tracee_fetch(struct tracee *tracee)
{
    struct user_regs user;
    struct user_area area = {sizeof user, 0, &user};
    if (!tracee_request(tracee, PTRACE_PEEKUSR_AREA, (uintptr_t)&area, 0))
        return false;
    memcpy(tracee->stored, user.psw_and_gprs, sizeof tracee->stored);
    tracee->regs.mask = user.psw_and_gprs[0];
    /* QEMU leaves in the PSW the bits of a branch address that the addressing mode ignores. */
    tracee->regs.pc = s390_wrap(&tracee->regs, user.psw_and_gprs[1]);
    memcpy(tracee->regs.gr, user.psw_and_gprs + 2, sizeof tracee->regs.gr);
    memcpy(tracee->regs.ar, user.acrs, sizeof user.acrs);
    tracee->orig_gpr2 = user.orig_gpr2;
    return true;
}

/* Returns the size that the set has, up to `size`; 0 if there is no such set. */
static size_t get_set(const struct tracee *tracee, uintptr_t set, void *buffer, size_t size)
{
    struct iovec vector = {buffer, size};
    long result = ptrace(PTRACE_GETREGSET, tracee->tid, set, &vector);
    bool is_absent = result < 0 && (errno == ENODEV || errno == ENODATA);
    return !is_absent && check(tracee, result) ? vector.iov_len : 0;
}

bool tracee_abort_block(const struct tracee *tracee, uint8_t block[256])
{
    return get_set(tracee, NT_S390_TDB, block, 256);
}

void tracee_fetch_fp_regs(struct tracee *tracee, enum register_set depth)
{
    struct s390_regs *regs = &tracee->regs;
    struct float_set set;
    if (tracee->depth < TRACEE_FLOAT && depth >= TRACEE_FLOAT &&
        get_set(tracee, NT_PRFPREG, &set, sizeof set)) {
        regs->fpc = set.fpc;
        for (size_t i = 0; i < 16; i++)
            memcpy(regs->vr[i], set.halves[i], 8);
    }
    if (tracee->depth < TRACEE_VECTOR && depth == TRACEE_VECTOR) {
        tracee->lacks_vectors = !get_set(tracee, NT_S390_VXRS_LOW, set.halves, sizeof set.halves);
        for (size_t i = 0; i < 16 && !tracee->lacks_vectors; i++)
            memcpy(regs->vr[i] + 8, set.halves[i], 8);
        get_set(tracee, NT_S390_VXRS_HIGH, regs->vr[16], 16 * sizeof regs->vr[0]);
    }
    if (depth > tracee->depth)
        tracee->depth = depth;
}

/* In one request, so that a tracer that is killed leaves either the old state or the new. */
void tracee_store(struct tracee *tracee)
{
    uint64_t words[18] = {tracee->regs.mask, tracee->regs.pc};
    size_t first = 0;
    size_t end = 18;
    memcpy(words + 2, tracee->regs.gr, sizeof tracee->regs.gr);
    while (first < end && words[first] == tracee->stored[first])
        first++;
    while (first < end && words[end - 1] == tracee->stored[end - 1])
        end--;
    struct user_area area = {(unsigned)(end - first) * 8, first * 8, words + first};
    if (first < end)
        tracee_request(tracee, PTRACE_POKEUSR_AREA, (uintptr_t)&area, 0);
    memcpy(tracee->stored, words, sizeof words);
}

void tracee_store_floats(struct tracee *tracee)
{
    struct float_set set = {.fpc = tracee->regs.fpc};
    for (size_t i = 0; i < 16; i++)
        memcpy(set.halves[i], tracee->regs.vr[i], 8);
    tracee_request(tracee, PTRACE_SETREGSET, NT_PRFPREG,
                   (uintptr_t)(&(struct iovec){&set, sizeof set}));
}

bool tracee_resume(struct tracee *tracee, enum __ptrace_request request, int signal)
{
    tracee_store(tracee);
    long result = ptrace(request, tracee->tid, 0, (uintptr_t)signal);
    return request == TRACEE_SYSEMU ? result == 0 : check(tracee, result);
}

void tracee_interrupt(struct tracee *tracee)
{
    tracee->was_interrupted = true;
    tracee_request(tracee, PTRACE_INTERRUPT, 0, 0);
}

uint64_t tracee_signal_mask(const struct tracee *tracee)
{
    uint64_t mask = 0;
    tracee_request(tracee, PTRACE_GETSIGMASK, sizeof mask, (uintptr_t)&mask);
    return mask;
}

void tracee_set_signal_mask(const struct tracee *tracee, uint64_t mask)
{
    tracee_request(tracee, PTRACE_SETSIGMASK, sizeof mask, (uintptr_t)&mask);
}

static bool is_queued(const struct tracee *tracee, uint32_t flags, uint64_t signals)
{
    enum { BATCH = 8 };
    siginfo_t queue[BATCH];
    struct __ptrace_peeksiginfo_args range = {.flags = flags, .nr = BATCH};
    uint64_t pending = 0;
    for (long count = BATCH; count == BATCH; range.off += BATCH) {
        count = ptrace(PTRACE_PEEKSIGINFO, tracee->tid, &range, queue);
        check(tracee, count);
        for (long i = 0; i < count; i++)
            pending |= tracee_signal_bit(queue[i].si_signo);
    }
    return pending & signals && pending & signals & ~tracee_signal_mask(tracee);
}

bool tracee_has_pending(const struct tracee *tracee, uint64_t signals)
{
    return is_queued(tracee, 0, signals);
}

bool tracee_shares_pending(const struct tracee *tracee, uint64_t signals)
{
    return is_queued(tracee, PTRACE_PEEKSIGINFO_SHARED, signals);
}

bool tracee_is_31_bit(const struct tracee *tracee)
{
    struct user_regs user;
    size_t size = get_set(tracee, NT_PRSTATUS, &user, sizeof user);
    return size && size < sizeof user;
}

uint32_t tracee_interrupted_call(const struct tracee *tracee)
{
    uint32_t interruption_code = 0;
    get_set(tracee, NT_S390_SYSTEM_CALL, &interruption_code, sizeof interruption_code);
    return interruption_code;
}

void tracee_restore_call(struct tracee *tracee, uint32_t interruption_code, uint64_t orig_gpr2)
{
    struct iovec vector = {&interruption_code, sizeof interruption_code};
    tracee_request(tracee, PTRACE_SETREGSET, NT_S390_SYSTEM_CALL, (uintptr_t)&vector);
    tracee_request(tracee, PTRACE_POKEUSER, offsetof(struct user_regs, orig_gpr2), orig_gpr2);
    tracee->orig_gpr2 = orig_gpr2;
}

bool tracee_rseq_address(const struct tracee *tracee, uint64_t *address)
{
    enum { GET_RSEQ_CONFIGURATION = 0x420f }; /* Linux 5.13 */
    uint64_t configuration[3] = {0};
    long result = ptrace((enum __ptrace_request)GET_RSEQ_CONFIGURATION, tracee->tid,
                         sizeof configuration, configuration);
    *address = configuration[0];
    return result >= 0;
}

void tracee_watch(const struct tracee *tracee, const struct interval *range)
{
    enum { STORAGE_ALTERATION = 0x20200000 };
    tracee_request(tracee, PTRACE_POKEUSER,
                   offsetof(struct user_regs_struct, per_info.starting_addr),
                   range ? range->first : 0);
    tracee_request(tracee, PTRACE_POKEUSER, offsetof(struct user_regs_struct, per_info.ending_addr),
                   range ? range->last : 0);
    tracee_request(tracee, PTRACE_POKEUSER, offsetof(struct user_regs_struct, per_info),
                   range ? (uintptr_t)STORAGE_ALTERATION : 0);
}
