/* Stores into `watched` in every way, and near it. */
#include "tests/programs/hazard.h"

#include <sys/utsname.h>

__attribute__((aligned(16))) struct {
    unsigned char before[16], watched[16], between[32], other[8];
} area;
__asm__(".globl watched, other\n.set watched, area + 16\n.set other, area + 64\n"
        ".type watched, @object\n.size watched, 16\n.type other, @object\n.size other, 8");

#ifdef __VX__
#define COPY_16_BYTES "vl %%v0,0(%1)\n vst %%v0,0(%0)"
#else
#define COPY_16_BYTES "mvc 0(16,%0),0(%1)"
#endif

struct utsname names;
static const char text[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";

static void *from_a_thread(void *unused)
{
    *(volatile unsigned char *)&area.watched[15] = 0x77; /* the thread's store */
    return unused;
}

__attribute__((noinline)) static void store_in_every_way(void)
{
    __asm__ volatile("lghi %%r0,0\n"
                     "stg %%r0,0(%0)\n"  /* the value that is there */
                     "mvi 16(%0),1\n"    /* just behind */
                     "stc %%r0,47(%0)\n" /* between the two */
                     "lghi %%r0,-1\n"
                     "sty %%r0,-2(%0)\n" /* partly */
                     "sty %%r0,-4(%0)\n" /* just before */
                     "mvc 4(3,%0),0(%1)\n"
                     "lghi %%r0,1\n lghi %%r1,2\n"
                     "stmg %%r0,%%r1,8(%0)\n"
                     "cs %%r1,%%r0,12(%0)\n" /* unequal: no store */
                     "lghi %%r0,9\n"
                     "cs %%r1,%%r0,12(%0)\n" COPY_16_BYTES "\n"
                     "exrl %%r1,1f\n j 2f\n"
                     "1: xc 2(1,%0),2(%0)\n"
                     "2: lay %%r2,-8(%0)\n lghi %%r3,12\n lghi %%r4,0\n llilf %%r5,0x2a000000\n"
                     "mvcl %%r2,%%r4\n"
                     "mvhi 48(%0),5\n"
                     :
                     : "a"(area.watched), "a"(text)
                     : "r0", "r1", "r2", "r3", "r4", "r5", "f0", "cc", "memory");
}

int main(void)
{
    int ends[2];
    store_in_every_way();
    pthread_join(start_thread(from_a_thread, NULL), NULL);
    CHECK(pipe(ends) == 0 && write(ends[1], "xy", 2) == 2 &&
          read(ends[0], area.watched + 8, 8) == 2);
    CHECK(uname(&names) == 0);
    PASS();
}
