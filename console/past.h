/* The commands that ask about a recording's past, without going there. */
#ifndef T390_CONSOLE_PAST_H
#define T390_CONSOLE_PAST_H

#include "console/invocation.h"

command past_when, past_last;

#endif
