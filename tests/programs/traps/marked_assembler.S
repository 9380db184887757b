/* Turns its own trace on and off. */
#include "include/t390/control.h"

        .globl  _start
_start: lghi    %r2,1
        T390_TRACE_ON
        aghi    %r2,2
        T390_TRACE_OFF
        aghi    %r2,4
        svc     1
