/* The console's `why`. */
#ifndef T390_CONSOLE_WHY_H
#define T390_CONSOLE_WHY_H

#include "console/invocation.h"

command why_explain;

#endif
