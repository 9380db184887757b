/* Every instruction with a relative operand, with each register that a copy of it might borrow. */
#include "tests/programs/exact/start.h"

        START
        .irp    reg, %r0, %r1, %r2
        .irp    load, larl, lrl, lgrl, lgfrl, llgfrl, lhrl, lghrl, llhrl, llghrl
        \load   \reg,value
        .irp    compare, crl, cgrl, cgfrl, clrl, clgrl, clgfrl, chrl, cghrl, clhrl, clghrl
        \compare \reg,value
        brc     8,1f
        brc     4,1f
        nopr
1:
        .endr
        .endr
        stgrl   \reg,area
        strl    \reg,area+8
        sthrl   \reg,area+12
        .endr
        pfdrl   1,value
        sam31
        lghi    %r1,-1
        larl    %r1,value
        lrl     %r1,value
        sam64
        FINISH

        .balign 8
value:  .quad   0x8123456789abcdef
