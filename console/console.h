/* The interactive debugger: commands in gdb's manner, on any target. */
#ifndef T390_CONSOLE_CONSOLE_H
#define T390_CONSOLE_CONSOLE_H

#include "debug/target.h"
#include "output/view.h"

/*
 * Takes commands from `script`, or from standard input if that is NULL, until the user is done.
 * Mistakes in them go to `complain`. False if the script cannot be read, or the target fails.
 */
bool console_run(struct target *target, const char *script, const struct view_options *view,
                 void (*complain)(const struct error *error), struct error *error);

#endif
