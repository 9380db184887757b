/* The commands that show and alter variables and registers. */
#ifndef T390_CONSOLE_DATA_H
#define T390_CONSOLE_DATA_H

#include "console/invocation.h"

command data_print, data_type, data_variables, data_registers, data_set;

#endif
