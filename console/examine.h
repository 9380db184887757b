/* The x command. */
#ifndef T390_CONSOLE_EXAMINE_H
#define T390_CONSOLE_EXAMINE_H

#include "console/invocation.h"

command data_examine;

#endif
