/* Exits with 0 on a z14 or later, and else raises SIGILL. */
        .globl  _start
_start: larl    %r3,pointer
        bic     15,0(%r3)
finish: lghi    %r2,0
        svc     1

        .data
        .balign 8
pointer:
        .quad   finish
