/* EX and EXRL of each kind of target. */
#include "tests/programs/exact/start.h"

        START
        larl    %r2,area
        larl    %r3,words
        lghi    %r1,4
        exrl    %r1,move
        larl    %r12,move
        lghi    %r1,0x10a               /* only the last byte counts */
        ex      %r1,0(%r12)
        exrl    %r0,move
        lghi    %r1,0x53
        exrl    %r1,load                /* lr 5,3 */
        exrl    %r0,address             /* relative to the target, not to the EXRL */
        exrl    %r0,fetch
        ltgr    %r1,%r1
        lghi    %r1,0x80
        exrl    %r1,jump                /* not taken */
        lghi    %r1,0x20
        exrl    %r1,jump
        aghi    %r11,1
landed: exrl    %r0,call                /* returns behind the EXRL */
        sam24
        larl    %r9,1f
        larl    %r12,link
        ex      %r0,0(%r12)             /* the link has the length of the EX */
1:      sam64
        lghi    %r1,6
        lghi    %r2,-1
        exrl    %r1,service
        FINISH

routine: br     %r14
move:   mvc     0(1,%r2),0(%r3)
load:   lr      %r0,%r0
address: larl   %r6,words
fetch:  lgrl    %r7,words
jump:   brc     0,landed
call:   bras    %r14,routine
link:   balr    %r14,%r9
service: svc    0
        .balign 8
words:  .ascii  "hello, world    "
