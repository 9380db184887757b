/* The table of commands. The functions that it names are in a file for each kind. */
#ifndef T390_CONSOLE_COMMANDS_H
#define T390_CONSOLE_COMMANDS_H

#include "console/state.h"

bool commands_execute(struct console *console, const char *line, struct error *error);

input_completer commands_complete;

#endif
