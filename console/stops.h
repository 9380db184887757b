/* The commands for breakpoints, watchpoints and other traps. Each writes a trap's text. */
#ifndef T390_CONSOLE_STOPS_H
#define T390_CONSOLE_STOPS_H

#include "console/invocation.h"

command stops_break, stops_watch, stops_trap, stops_condition, stops_switch, stops_list;

/* Deletes the watchpoints on local variables whose frames are gone. */
void stops_drop_outlived(struct console *console);

#endif
