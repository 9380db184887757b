/*
 * Steps. The engine is asked to show each instruction of the code in which a step may end, and runs
 * all other code in bursts; so stubs, callbacks and signal handlers need no cases of their own. A
 * call that is stepped over runs free.
 */
#ifndef T390_CONSOLE_STEPPING_H
#define T390_CONSOLE_STEPPING_H

#include "console/state.h"

/* During a halt, from the selected frame. `left` more steps are to follow. */
void stepping_begin(struct console *console, enum stride stride, bool goes_over, uint64_t left);
void stepping_end(struct console *console);

bool stepping_inspects(struct attendant *attendant, int32_t pid, uint64_t pc);
void stepping_before(struct attendant *attendant, struct moment *moment);
void stepping_after(struct console *console, struct moment *moment, const struct event *event);

#endif
