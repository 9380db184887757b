/* Expressions and sets of variables that are shown again after each stop. */
#ifndef T390_CONSOLE_DISPLAYS_H
#define T390_CONSOLE_DISPLAYS_H

#include "console/invocation.h"

command displays_add, displays_remove;

void displays_show(struct console *console);
void displays_clear(struct console *console);

#endif
