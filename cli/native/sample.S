/*
 * See sample.h. It has some of each kind of instruction that the engines treat differently. One that
 * the machine lacks raises SIGILL, and is passed over. The exit status sums up what was computed.
 */
#include "cli/native/sample.h"

#define AT(address) .org sample_start + (address) - SAMPLE_BASE
#define ADDRESS_OF(label) ((label) - sample_start + SAMPLE_BASE)
#define DATA(label) ((label) - data)

        .machine "z13"
        .section .rodata
        .balign 8
        .globl  sample_start, sample_end
sample_start:
        .byte   0x7f, 'E', 'L', 'F', 2, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0
        .short  2, 22                           /* an executable for s390x */
        .long   1
        .quad   ADDRESS_OF(entry), 64, 0
        .long   0
        .short  64, 56, 3, 64, 0, 0
        .long   1, 5                            /* the code */
        .quad   0, SAMPLE_BASE, SAMPLE_BASE, 0x2000, 0x2000, 0x1000
        .long   1, 6                            /* the data, and then the stack */
        .quad   0x2000, SAMPLE_DATA, SAMPLE_DATA, sample_end - data, 0x6000, 0x1000
        .long   0x6474e551, 6                   /* without PT_GNU_STACK, all could be executed */
        .quad   0, 0, 0, 0, 0, 16

entry:  lgfi    %r12,SAMPLE_DATA
        lay     %r15,0x5f00(%r12)
        lghi    %r2,4                           /* rt_sigaction(SIGILL) */
        la      %r3,DATA(action)(%r12)
        lghi    %r4,0
        lghi    %r5,8
        svc     174
        lmg     %r0,%r11,DATA(zeros)(%r12)
        lghi    %r13,SAMPLE_ROUNDS
        ltgr    %r14,%r13
        j       round

        AT(SAMPLE_START)
round:  brasl   %r14,helper
        algr    %r11,%r2
        lghi    %r1,6
        exrl    %r1,move
        la      %r2,DATA(line)(%r12)
        lghi    %r3,40
        la      %r4,DATA(text)(%r12)
        lghi    %r5,9
        mvcl    %r2,%r4
        tr      DATA(line)(9,%r12),DATA(zeros)(%r12)
        ap      DATA(total)(8,%r12),DATA(price)(2,%r12)
        mvc     DATA(line)(8,%r12),DATA(pattern)(%r12)
        ed      DATA(line)(8,%r12),DATA(total)+4(%r12)
        alg     %r11,DATA(line)(%r12)
        cdgbr   %f0,%r13
        sqdbr   %f2,%f0
        lgdr    %r1,%f2
        xgr     %r11,%r1
        vl      %v17,DATA(text)(%r12)
        vst     %v17,DATA(line)(%r12)
        la      %r1,DATA(counter)(%r12)
        laag    %r1,%r13,0(%r1)
        rllg    %r11,%r11,7(%r1)
        tbeginc 0,0xff00
        stg     %r13,0(%r12)
        tend
        lghi    %r2,0                           /* close(-1) */
        bctgr   %r2,0
        svc     6
        brctg   %r13,round
        srlg    %r2,%r11,57
        svc     1
move:   mvc     DATA(line)+1(1,%r12),DATA(line)(%r12)
handler:
        br      %r14
restorer:
        svc     119

        AT(SAMPLE_HELPER)
helper: lghi    %r0,0
        la      %r2,DATA(line)(%r12)
        la      %r3,DATA(text)(%r12)
0:      mvst    %r2,%r3
        jo      0b
        lghi    %r3,8
1:      msg     %r2,DATA(text)(%r12)
        algr    %r2,%r3
        brctg   %r3,1b
        br      %r14

        AT(SAMPLE_DATA)
data:   .quad   0
counter:
        .quad   0
action: .quad   ADDRESS_OF(handler), 0x04000000, ADDRESS_OF(restorer), 0 /* SA_RESTORER */
total:  .quad   0x0c
price:  .short  0x390c, 0
pattern:
        .byte   0x40, 0x20, 0x20, 0x20, 0x20, 0x21, 0x20, 0x20
text:   .asciz  "a line of sample text"
        .balign 8
line:   .skip   64
zeros:  .skip   256
sample_end:

        .section .note.GNU-stack,"",@progbits
