/*
 * mainframe ROUNDS [faults]: the mainframe's own work. It prints how often it was stopped
 * meanwhile, which tells bursts from steps. With "faults", some instructions raise an exception
 * after they have changed something. One that the machine lacks is passed over.
 */
#include "tests/programs/hazard.h"

#include <stdio.h>
#include <sys/resource.h>

static struct {
    uint8_t table[256], text[600], copy[700], line[16], total[8], work[8], state[208];
} __attribute__((aligned(4096))) data = {.total[7] = 0x0c};
static const uint8_t price[] = {0, 0x12, 0x34, 0x5c}, bad[] = {0x12, 0x3a, 0xff, 0x12};
static const uint8_t pattern[16] =
    "\x40\x20\x20\x20\x20\x20\x20\x20\x20\x21\x20\x20\x20\x20\x20\x20";
static const uint8_t huge[] = {0x09, 0x99, 0x99, 0x99, 0x99, 0x99, 0x99, 0x9c};

static void pass_over(int number, siginfo_t *info, void *context)
{
    (void)number, (void)info, (void)context;
}

static void decimal(long round)
{
    __asm__ volatile("zap 0(8,%0),0(4,%1)\n mp 0(8,%0),2(2,%1)\n srp 0(8,%0),62,5\n"
                     "ap 0(8,%2),0(8,%0)\n mvc 0(16,%3),0(%4)\n edmk 0(16,%3),0(%2)\n"
                     "cvb %%r0,0(%0)\n cdgr %%f0,%5\n mdr %%f0,%%f0\n axr %%f0,%%f0\n"
                     "cdgtr %%f4,%5\n mdtr %%f4,%%f4,%%f4\n csdtr %%r0,%%f4,0\n cdstr %%f6,%%r0"
                     :
                     : "a"(data.work), "a"(price), "a"(data.total), "a"(data.line), "a"(pattern),
                       "d"(round)
                     : "r0", "r1", "f0", "f2", "f4", "f6", "cc", "memory");
}

static void strings(long round)
{
    __asm__ volatile(
        "lgr %%r2,%0\n lghi %%r3,700\n lgr %%r4,%1\n la %%r5,500(%3)\n"
        "oilh %%r5,0x4000\n mvcl %%r2,%%r4\n"
        "lgr %%r2,%0\n lghi %%r3,650\n lgr %%r4,%1\n lghi %%r5,600\n clcl %%r2,%%r4\n"
        "lgr %%r2,%0\n lghi %%r3,300\n lghi %%r5,0\n 0: mvcle %%r2,%%r4,7(%3)\n jo 0b\n"
        "tr 300(99,%0),0(%2)\n trt 0(200,%1),0(%2)\n trtr 99(50,%1),0(%2)\n"
        "exrl %3,1f\n j 2f\n 1: tr 400(1,%0),0(%2)\n"
        "2: la %%r2,8(%0)\n lao %%r2,%3,0(%%r2)"
        :
        : "a"(data.copy), "a"(data.text), "a"(data.table), "a"(round % 100)
        : "r1", "r2", "r3", "r4", "r5", "cc", "memory");
}

/* AES-128 with chaining, and SHA-512. */
static void ciphers(void)
{
    __asm__ volatile("lghi %%r0,18\n lgr %%r1,%0\n lgr %%r2,%1\n lgr %%r4,%2\n lghi %%r5,64\n"
                     "kmc %%r2,%%r4\n"
                     "lghi %%r0,3\n lgr %%r4,%2\n lghi %%r5,128\n kimd %%r2,%%r4"
                     :
                     : "a"(data.state), "a"(data.copy), "a"(data.text)
                     : "r0", "r1", "r2", "r3", "r4", "r5", "cc", "memory");
}

/* ED stops half-way, CVB and the HFP multiplication give a result first, and AP changes nothing. */
static void faults(void)
{
    __asm__ volatile("mvc 0(16,%0),0(%1)\n ed 0(8,%0),0(%2)\n mvc 8(8,%0),0(%0)\n"
                     "lghi %%r0,1\n cvb %%r0,0(%3)\n"
                     "llihh %%r1,0x7f10\n ldgr %%f0,%%r1\n mdr %%f0,%%f0\n lgdr %%r1,%%f0\n"
                     "ap 0(8,%4),0(4,%2)"
                     :
                     : "a"(data.line), "a"(pattern), "a"(bad), "a"(huge), "a"(data.total)
                     : "r0", "r1", "f0", "cc", "memory");
}

__attribute__((noinline)) void run(long rounds, int has_faults)
{
    for (long round = 1; round <= rounds; round++) {
        decimal(round);
        strings(round);
        ciphers();
        if (has_faults)
            faults();
    }
}

__attribute__((noinline)) long count_stops(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_nvcsw;
}

int main(int argc, char **argv)
{
    CHECK(argc > 1);
    handle(SIGILL, pass_over, 0);
    handle(SIGFPE, pass_over, 0);
    for (size_t i = 0; i < sizeof data.text; i++)
        data.text[i] = (uint8_t)(i * 7);
    data.table[210] = 5;
    run(strtol(argv[1], NULL, 10), argc > 2);
    if (argc == 2)
        printf("%ld\n", count_stops());
    _exit(fflush(stdout));
}
