#include "tests/programs/mistakes/function.inc"

    function distance
    sr %r2,%r3 /* <- set */
#if !WRONG
    lgfr %r2,%r2
#endif
    jg report /* <- passed */
    .size distance,.-distance
