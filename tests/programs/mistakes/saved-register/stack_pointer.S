#include "tests/programs/mistakes/function.inc"

    function identity
    aghi %r15,-168
    stg %r2,160(%r15)
    lg %r2,160(%r15)
    aghi %r15,168-8*WRONG /* <- changed */
    br %r14 /* <- returned */
    .size identity,.-identity
