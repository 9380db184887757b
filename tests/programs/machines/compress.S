/* Three symbols of nine bits: CMPSC stores into a fourth byte, but does not move its cursor past it. */
        .globl  _start
_start: lghi    %r0,0x1000
        larl    %r1,dictionary
        larl    %r2,output
        lghi    %r3,8
        larl    %r4,input
        lghi    %r5,3
        cmpsc   %r2,%r4
        lghi    %r2,0
        svc     1

        .data
        .balign 4096
dictionary:
        .skip   4096
input:  .byte   0xf1, 0xf2, 0xf3, 0
output: .skip   8
