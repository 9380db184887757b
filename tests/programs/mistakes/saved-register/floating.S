#include "tests/programs/mistakes/function.inc"

    function square
#if WRONG
    ldr %f8,%f0 /* <- changed */
    mdbr %f0,%f8
#else
    ldr %f4,%f0
    mdbr %f0,%f4
#endif
    br %r14 /* <- returned */
    .size square,.-square
