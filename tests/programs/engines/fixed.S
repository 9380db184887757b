/*
 * Runs a command without address-space randomisation. Registers survive an exec, so it first runs
 * itself again, to be rid of random addresses.
 */
        .globl  launch
launch: larl    %r1,zeros
        lmg     %r0,%r14,0(%r1)
        larl    %r1,zeros
        lam     %a0,%a15,0(%r1)
        .irp    n,0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15
        lzdr    \n
        .endr
        larl    %r1,facilities
        lghi    %r0,2
        stfle   0(%r1)
        tm      16(%r1),0x40            /* vectors */
        jz      2f
        larl    %r1,zeros
        .machine z13
        vlm     %v0,%v15,0(%r1)
        vlm     %v16,%v31,0(%r1)
2:      lghi    %r0,0
        llilf   %r2,0x40000             /* ADDR_NO_RANDOMIZE */
        svc     136
        lg      %r1,0(%r15)
        sllg    %r1,%r1,3
        la      %r4,16(%r1,%r15)
        la      %r3,8(%r15)
        cije    %r2,0,1f
        la      %r3,8(%r3)
1:      lg      %r2,0(%r3)
        svc     11
        svc     1

        .balign 8
zeros:  .space  256

        .data
        .balign 8
facilities:
        .space  24
