/* mainframe KIND N: a loop of one kind of the mainframe's work, in `run`, with at least N
 * instructions. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static uint8_t balance[8] = {[7] = 0x0c}, interest[8], text[12], table[256], line[200], copy[200];
static const uint8_t rate[2] = {0x03, 0x5c}, deposit[4] = {0x00, 0x25, 0x00, 0x0c};
static const uint8_t picture[12] = "\x40\x20\x20\x6b\x20\x20\x21\x20\x4b\x20\x20\x40";

static void integer(long turn)
{
    static volatile long hash;
    hash = hash * 31 + turn;
}

static void packed(long turn)
{
    (void)turn;
    __asm__ volatile("zap 0(8,%0),0(4,%1)\n mp 0(8,%0),0(2,%2)\n srp 0(8,%0),61,5\n"
                     "ap 0(8,%3),0(8,%0)\n mvc 0(12,%4),0(%5)\n ed 0(12,%4),3(%3)"
                     :
                     : "a"(interest), "a"(deposit), "a"(rate), "a"(balance), "a"(text), "a"(picture)
                     : "cc", "memory");
}

static void decimal(long turn)
{
    __asm__ volatile("cdgtr %%f0,%0\n mdtr %%f2,%%f0,%%f0\n adtr %%f0,%%f0,%%f2"
                     :
                     : "d"(turn)
                     : "f0", "f2", "cc");
}

static void hexadecimal(long turn)
{
    __asm__ volatile("cdgr %%f0,%0\n hdr %%f2,%%f0\n mdr %%f2,%%f0\n sdr %%f2,%%f0"
                     :
                     : "d"(turn)
                     : "f0", "f2", "cc");
}

static void strings(long turn)
{
    line[0] = (uint8_t)turn;
    __asm__ volatile("lgr %%r2,%0\n lghi %%r3,80\n lgr %%r4,%1\n lghi %%r5,60\n mvcl %%r2,%%r4\n"
                     "tr 0(80,%0),0(%2)\n trt 0(80,%1),0(%2)"
                     :
                     : "a"(copy), "a"(line), "a"(table)
                     : "r1", "r2", "r3", "r4", "r5", "cc", "memory");
}

__attribute__((noinline)) void run(void (*work)(long), long turns)
{
    for (long turn = 1; turn <= turns; turn++)
        work(turn);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*work)(long);
    } kinds[] = {{"integer", integer},
                 {"packed", packed},
                 {"decimal", decimal},
                 {"hexadecimal", hexadecimal},
                 {"strings", strings}};
    for (size_t i = 0; argc > 2 && i < sizeof kinds / sizeof *kinds; i++)
        if (strcmp(argv[1], kinds[i].name) == 0)
            run(kinds[i].work, strtol(argv[2], NULL, 10) / 5);
    return 0;
}
