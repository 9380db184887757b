#include "tests/programs/mistakes/function.inc"

    function first
#if WRONG
    l %r2,0(%r2) /* <- set */
#else
    lgf %r2,0(%r2)
#endif
    br %r14 /* <- returned */
    .size first,.-first
