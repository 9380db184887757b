/* Code that reads and rewrites its very next instruction, where a breakpoint would be in the way. */
#include "tests/programs/exact/start.h"

        .macro  REWRITE
        larl    %r9,1f
        lh      %r2,0(%r9)
1:      larl    %r9,2f
        mvi     3(%r9),42
2:      lghi    %r3,0
        lghi    %r4,3
3:      larl    %r9,4f
        xi      1(%r9),0xf0             /* a branch that is switched on and off */
4:      brc     0,5f
        aghi    %r5,1
5:      brctg   %r4,3b
        larl    %r9,_start              /* and where a copy might be put */
        nill    %r9,0xf000
        lmg     %r6,%r8,0(%r9)
        .endm

        START
        REWRITE
        sam31
        REWRITE
        sam64
        FINISH
