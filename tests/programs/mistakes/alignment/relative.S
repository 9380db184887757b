#include "tests/programs/mistakes/function.inc"

    function limit
    lgrl %r2,.Llimit /* <- executed */
    br %r14

    .pushsection .data
    .balign 8
    .short 1
#if !WRONG
    .balign 8
#endif
.Llimit:
    .quad 7
    .popsection
    .size limit,.-limit
