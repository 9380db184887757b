/* A signal handler loads the state by rewriting its context, and a second signal captures it. */
#include "tests/roles/cpu.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <ucontext.h>

struct context {
    ucontext_t base;
    uint8_t low_halves[16][8];
    uint8_t high_registers[16][16];
};

static struct context saved;
static struct s390_regs *regs;
static siginfo_t cause;
static bool is_inside, has_vectors;

static void transfer(struct context *context, bool load)
{
    mcontext_t *machine = &context->base.uc_mcontext;
#define MOVE(theirs, ours, size) (load ? memcpy(theirs, ours, size) : memcpy(ours, theirs, size))
    MOVE(&machine->psw.mask, &regs->mask, 8);
    MOVE(&machine->psw.addr, &regs->pc, 8);
    MOVE(machine->gregs, regs->gr, sizeof regs->gr);
    MOVE(machine->aregs, regs->ar, sizeof regs->ar);
    MOVE(&machine->fpregs.fpc, &regs->fpc, 4);
    if (has_vectors)
        MOVE(context->high_registers, regs->vr[16], sizeof context->high_registers);
    for (int i = 0; i < 16; i++) {
        MOVE(&machine->fpregs.fprs[i], regs->vr[i], 8);
        if (has_vectors)
            MOVE(context->low_halves[i], regs->vr[i] + 8, 8);
    }
}

/* The access registers hold no thread pointer here, so nothing may use errno. */
static void on_signal(int signal, siginfo_t *info, void *context)
{
    (void)signal;
    size_t size = has_vectors ? sizeof saved : offsetof(struct context, low_halves);
    if (!is_inside)
        memcpy(&saved, context, size);
    transfer(context, !is_inside);
    if (is_inside)
        memcpy(context, &saved, size);
    cause = *info;
    is_inside = !is_inside;
}

static uint8_t *at(uint64_t address)
{
    return (uint8_t *)address; // NOLINT(performance-no-int-to-ptr)
}

void cpu_init(void)
{
    static char stack[1 << 16];
    static const int signals[] = {SIGILL, SIGFPE, SIGSEGV, SIGBUS};
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED;
    if (mmap(at(CODE), S390_PAGE_SIZE, PROT_READ | PROT_WRITE | PROT_EXEC, flags, -1, 0) ==
            MAP_FAILED ||
        mmap(at(ARENA), ARENA_SIZE, PROT_READ | PROT_WRITE, flags, -1, 0) == MAP_FAILED)
        abort();
    has_vectors = getauxval(AT_HWCAP) & HWCAP_S390_VX;
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    for (size_t i = 0; i < sizeof signals / sizeof signals[0]; i++)
        sigaction(
            signals[i],
            &(struct sigaction){.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK},
            NULL);
}

enum ending cpu_execute(const struct s390_insn *insn, const struct state *before,
                        struct state *after)
{
    if (memcmp(at(CODE), insn->bytes, S390_MAX_LENGTH) != 0)
        memcpy(at(CODE), insn->bytes, S390_MAX_LENGTH);
    memcpy(at(ARENA), before->arena, ARENA_SIZE);
    after->regs = before->regs;
    regs = &after->regs;
    __asm__ volatile(".short 0" : : : "memory");
    memcpy(after->arena, at(ARENA), ARENA_SIZE);

    if (cause.si_signo == SIGILL)
        regs->pc = (uint64_t)cause.si_addr;
    if (regs->pc != CODE && cause.si_signo != SIGFPE)
        return COMPLETED;
    return cause.si_signo == SIGILL && cause.si_code == ILL_ILLOPC ? NO_SUCH_OPCODE : FAULTED;
}

size_t cpu_read(void *state, uint64_t address, void *buffer, size_t size)
{
    uint64_t offset = address - ARENA;
    if (offset >= ARENA_SIZE)
        return 0;
    size = size < ARENA_SIZE - offset ? size : ARENA_SIZE - offset;
    memcpy(buffer, ((struct state *)state)->arena + offset, size);
    return size;
}
