#include "tests/programs/mistakes/function.inc"

    function triple
#if WRONG
    sllg %r7,%r2,1 /* <- changed */
    agr %r2,%r7
#else
    sllg %r1,%r2,1
    agr %r2,%r1
#endif
    br %r14 /* <- returned */
    .size triple,.-triple
