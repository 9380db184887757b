/*
 * Code without a branch. It is t390's worst case, since a branch costs it no step; and it is all
 * that plain single-stepping can run under QEMU 7.2.
 */
#define BODY                                                                                       \
    ".rept 3000\nlg %%r1,0(%0)\naghi %%r1,1\nsllg %%r0,%%r1,3\nxgr %%r0,%%r1\nstg "                \
    "%%r0,0(%0)\n.endr"

static long cell;

int main(int argc, char **argv)
{
    (void)argv;
    __asm__ volatile("cije %1,1,work\n.short 0x0001\nwork:\n" BODY
                     :
                     : "a"(&cell), "d"(argc)
                     : "r0", "r1", "cc", "memory");
    return 0;
}
