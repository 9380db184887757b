/* It has a script for gdb in it, and a name that XML does not allow. */
    .globl _start
_start:
    bras %r14, "odd￾"
    .size _start, . - _start
    .type "odd￾", @function
"odd￾":
    lghi %r2, 0
    svc 1
    .size "odd￾", . - "odd￾"

    .section .debug_gdb_scripts, "MS", @progbits, 1
    .byte 4
    .asciz "script\nprint('THE SCRIPT HAS RUN')\n"
