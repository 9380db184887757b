/* A symbol that would clear a terminal, and an encoding that nothing knows. */
        .text
        .globl  _start
_start: lghi    %r2,0
        j       victim
        .type   victim,@function
victim: lghi    %r3,1
        .long   0xb2ee0000
        .size   victim,.-victim
