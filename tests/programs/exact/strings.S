/* Operands whose length or address lies in registers, or in the data. */
#include "tests/programs/exact/start.h"

        .macro  OPERANDS to, to_length, from, from_length
        larl    %r2,\to
        lghi    %r3,\to_length
        larl    %r4,\from
        lghi    %r5,\from_length
        .endm

        START
        larl    %r10,area
        larl    %r11,text
        OPERANDS area, 40, text, 12
        oilh    %r5,0x2e00
        mvcl    %r2,%r4
        OPERANDS area+64, 3000, text, 20
0:      mvcle   %r2,%r4,0x55
        jo      0b
        OPERANDS area, 40, text, 30
        clcl    %r2,%r4
        OPERANDS area, 12, text, 12
        clcle   %r2,%r4,0
        OPERANDS area+3100, 0, text, 0
        lghi    %r0,0
        mvst    %r2,%r4
        OPERANDS area, 0, text, 0
        clst    %r2,%r4
        OPERANDS text+30, 0, text, 0
        lghi    %r0,'w
        srst    %r2,%r4
        mvi     3328+'o(%r10),9
        trt     0(20,%r11),3328(%r10)
        tr      0(6,%r10),3328(%r10)
        mvc     3201(15,%r10),3200(%r10)
        mvcin   3230(5,%r10),4(%r11)
        xc      8(4,%r10),0(%r11)
        OPERANDS area+3250, 40, text, 8
        cu12    %r2,%r4
        OPERANDS area, 0, text, 21
        cksm    %r2,%r4
        lghi    %r6,4
        vll     %v17,%r6,0(%r11)
        vstl    %v17,%r6,3600(%r10)
        vlbb    %v1,1(%r11),0
        vlm     %v2,%v3,0(%r11)
        vstm    %v1,%v3,3616(%r10)
        lghi    %r0,0                   /* the query function */
        la      %r1,3680(%r10)
        km      %r2,%r4
        lghi    %r6,0
        lghi    %r7,5
        csg     %r6,%r7,3712(%r10)      /* swaps */
        csg     %r6,%r7,3712(%r10)      /* does not */
        stocg   %r7,3720(%r10),8
        stocg   %r7,3728(%r10),4
        locg    %r8,0(%r11),8
        locg    %r8,8(%r11),4
        stcm    %r8,5,3740(%r10)
        cvd     %r7,3744(%r10)
        unpk    3752(5,%r10),3744(8,%r10)
        FINISH

        .balign 64
text:   .asciz  "hello, wide world of storage operands"
