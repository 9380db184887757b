/*
 * The start and end of a freestanding program whose every register and byte is known. It ends by
 * writing out its zero-initialised data, which holds its stack too.
 */
// clang-format off
#ifdef __ASSEMBLER__
        .macro  START
        .data
        .balign 8
first_registers:
        .fill   15, 8, 0
        .quad   stack
        .bss
        .balign 8
area:   .space  16384
stack:  .space  160
        .text
        .globl  _start
_start: larl    %r1,first_registers
        lmg     %r0,%r15,0(%r1)
        .endm

        .macro  FINISH
        larl    %r3,__bss_start
        larl    %r4,_end
        sgr     %r4,%r3
        lghi    %r2,1
        svc     4
        lghi    %r2,7
        svc     1
        .endm
#else
__asm__(".pushsection .data\n"
        ".balign 8\n"
        "first_registers: .fill 15, 8, 0\n"
        ".quad stack\n"
        ".bss\n"
        ".balign 8\n"
        ".space 4096\n"
        "stack: .space 160\n"
        ".text\n"
        ".globl _start\n"
        "_start: larl %r1,first_registers\n"
        "lmg %r0,%r15,0(%r1)\n"
        ".irp reg,8,9,10,11,12,13,14,15\n"
        "lzdr %f\\reg\n"
        ".endr\n"
        "brasl %r14,work\n"
        "lgr %r6,%r2\n"
        "larl %r3,__bss_start\n"
        "larl %r4,_end\n"
        "sgr %r4,%r3\n"
        "lghi %r2,1\n"
        "svc 4\n"
        "lgr %r2,%r6\n"
        "svc 1\n"
        ".popsection");
#endif
