#include "tests/programs/mistakes/function.inc"

    function negate
#if WRONG
    stm %r8,%r9,64(%r15)
#else
    stmg %r8,%r9,64(%r15)
#endif
    lcgr %r8,%r2
    lgr %r2,%r8
#if WRONG
    lm %r8,%r9,64(%r15) /* <- changed */
#else
    lmg %r8,%r9,64(%r15)
#endif
    br %r14 /* <- returned */
    .size negate,.-negate
