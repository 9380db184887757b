/* What the assembler files share. */
    .macro function name
    .text
    .balign 8
    .globl \name
    .type \name,@function
\name:
    .endm
