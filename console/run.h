/* The commands that start, move and end the program. */
#ifndef T390_CONSOLE_RUN_H
#define T390_CONSOLE_RUN_H

#include "console/invocation.h"

enum { RUN_FREELY, RUN_TO_MAIN, RUN_NOTHING };
enum { STEP_OVER = 8, RUN_BACK = 16 }; /* added to an enum step_kind, or by themselves */
command run_program, run_on, run_goto, run_step, run_finish, run_until, run_kill, run_leave,
    run_listing, run_modules;

/* When the console opens: starts a target that needs no command for that, and shows any stop. */
bool run_open(struct console *console, struct error *error);

#endif
