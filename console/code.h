/* The commands that show code: its source, its instructions, and those that have run. */
#ifndef T390_CONSOLE_CODE_H
#define T390_CONSOLE_CODE_H

#include "console/invocation.h"

command code_list, code_disassemble, code_history;

#endif
