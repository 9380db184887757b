/* Every kind of branch that QEMU has, taken and not, in each addressing mode. */
#include "tests/programs/exact/start.h"

/* A branch that is taken skips the count in register 11. */
        .macro  TRY branch, operands:vararg
        larl    %r9,1f
        \branch \operands
        aghi    %r11,1
1:
        .endm

        .macro  ALL
        .irp    value, 0, 1, -1
        llihf   %r2,0x1234
        iilf    %r2,\value & 0xffffffff
        lghi    %r3,\value
        .irp    mask, 0, 2, 4, 8, 7, 15
        ltr     %r2,%r2
        TRY     brc, \mask,1f
        ltr     %r2,%r2
        TRY     bcr, \mask,%r9
        .endr
        TRY     brcl, 2,1f
        TRY     bc, 12,0(%r9)
        TRY     bcr, 15,0
        .irp    mask, 2, 4, 8
        TRY     crj, %r2,%r3,\mask,1f
        TRY     cgrj, %r2,%r3,\mask,1f
        TRY     clrj, %r2,%r10,\mask,1f
        TRY     clgrj, %r3,%r2,\mask,1f
        TRY     cij, %r2,-1,\mask,1f
        TRY     cgij, %r3,0,\mask,1f
        TRY     clij, %r2,255,\mask,1f
        TRY     clgij, %r3,1,\mask,1f
        .endr
        TRY     crb, %r2,%r10,4,0(%r9)
        TRY     cgrb, %r3,%r10,2,0(%r9)
        TRY     clrb, %r2,%r10,2,0(%r9)
        TRY     clgrb, %r3,%r10,8,0(%r9)
        TRY     cib, %r2,0,4,0(%r9)
        TRY     cgib, %r3,-1,8,0(%r9)
        TRY     clib, %r2,1,10,0(%r9)
        TRY     clgib, %r3,200,12,0(%r9)
        TRY     bctr, %r2,%r9
        TRY     bct, %r2,0(%r9)
        TRY     brct, %r2,1f
        TRY     bctgr, %r3,%r9
        TRY     bctg, %r3,0(%r9)
        TRY     brctg, %r3,1f
        TRY     bctr, %r3,0
        llihf   %r4,\value + 2
        TRY     brcth, %r4,1f
        lghi    %r4,\value
        lghi    %r6,1
        lghi    %r7,2
        TRY     bxh, %r4,%r6,0(%r9)
        TRY     bxle, %r4,%r7,0(%r9)
        TRY     brxh, %r7,%r6,1f         /* the index is its own limit */
        TRY     brxle, %r4,%r6,1f
        TRY     bxhg, %r4,%r6,0(%r9)
        TRY     bxleg, %r3,%r6,0(%r9)
        TRY     brxhg, %r3,%r7,1f
        TRY     brxlg, %r3,%r6,1f
        .endr
        lghi    %r14,-1
        TRY     balr, %r14,%r9
        TRY     bal, %r14,0(%r9)
        TRY     balr, %r14,0
        TRY     basr, %r14,%r9
        TRY     basr, %r9,%r9            /* the target is read before the link is saved */
        TRY     bas, %r14,0(%r9)
        TRY     bras, %r14,1f
        TRY     brasl, %r14,1f
        larl    %r8,area
        larl    %r9,2f
        stg     %r9,0(%r8)
        bic     0,0(%r8)
        bi      0(%r8)
        aghi    %r11,1
2:
        .endm

        START
        ALL
        sam31
        ALL
        sam24
        ALL
        sam64
        FINISH
