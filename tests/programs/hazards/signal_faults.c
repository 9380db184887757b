/* Each kind of fault has the address, PSW and code that it has untraced. Marks: 8. */
#include "tests/programs/hazard.h"

static siginfo_t seen;
static uintptr_t seen_psw;
static uintptr_t resume_at;

static void on_fault(int number, siginfo_t *info, void *context)
{
    mcontext_t *machine = &((ucontext_t *)context)->uc_mcontext;
    seen = *info;
    seen_psw = machine->psw.addr;
    machine->psw.addr = resume_at;
    machine->gregs[4] = (unsigned long)number;
    mark();
}

/* Register 5 is `operand`. Afterwards `start` and `end` bound the instruction. */
#define FAULT(instruction, operand, number)                                                        \
    __asm__ volatile("larl %0,0f\nlarl %1,1f\nstg %1,%2\nlgr %%r5,%4\nlghi %%r4,0\n"               \
                     ".balign 4,7\n0: " instruction "\n1: lgr %3,%%r4"                             \
                     : "=&d"(start), "=&d"(end), "=m"(resume_at), "=&d"(changed)                   \
                     : "d"((long)(operand))                                                        \
                     : "r2", "r3", "r4", "r5", "cc", "memory");                                    \
    CHECK(changed == (number))

/* Before z14 a CPU executes whatever it can read. */
static int protects_from_execution(void)
{
    enum { FACILITY = 130 };
    uint64_t facilities[3] = {0};
    __asm__ volatile("lghi %%r0,2\n stfle %0" : "+Q"(facilities) : : "r0", "cc");
    return (facilities[FACILITY / 64] >> (63 - FACILITY % 64) & 1) != 0;
}

int main(void)
{
    static const int faults[] = {SIGSEGV, SIGILL, SIGFPE};
    static uint16_t in_data[] = {0x07fe};
    uintptr_t start, end;
    long changed;
    for (int i = 0; i < 3; i++)
        handle(faults[i], on_fault, 0);

    FAULT("lg %%r2,8(%%r5)", 0x5000, SIGSEGV);
    CHECK(seen.si_code == SEGV_MAPERR && (uintptr_t)seen.si_addr == 0x5000 && seen_psw == start);
    FAULT("strl %%r2,0b", 0, SIGSEGV);
    CHECK(seen.si_code == SEGV_ACCERR && seen_psw == start);
    const void *unrunnable = protects_from_execution() ? (void *)in_data : map_page(PROT_NONE);
    FAULT("br %%r5", unrunnable, SIGSEGV);
    CHECK(seen.si_code == SEGV_ACCERR && seen_psw == (uintptr_t)unrunnable);
    FAULT("dsgr %%r2,%%r5", 0, SIGFPE);
    CHECK(seen.si_code == FPE_INTDIV && (uintptr_t)seen.si_addr == start && seen_psw == end);
    FAULT("cgite %%r5,0", 0, SIGFPE);
    CHECK((uintptr_t)seen.si_addr == start && seen_psw == end);
    FAULT(".short 0x0001", 0, SIGILL);
    CHECK(seen.si_code == ILL_ILLOPC && (uintptr_t)seen.si_addr == start && seen_psw == end);
    FAULT("ptlb", 0, SIGILL);
    CHECK(seen.si_code == ILL_PRVOPC && (uintptr_t)seen.si_addr == start && seen_psw == end);
    FAULT("ex 0,0(%%r5)", 0x5000, SIGSEGV);
    CHECK(seen_psw == start);
    PASS();
}
