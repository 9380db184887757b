/* The signals that t390 itself gets while it traces. They interrupt waitpid. */
#ifndef T390_TRACER_INTERRUPTS_H
#define T390_TRACER_INTERRUPTS_H

#include <stdbool.h>
#include <stdint.h>

/* `child` is a launched program, to which signals meant for it are passed on; or else 0. */
void interrupts_begin(int32_t child, bool is_attended);
void interrupts_end(void);

/* In the child that is to become the program. */
void interrupts_restore_inherited(void);

/* PTRACE_SEIZE, but given up with EINTR if it blocks until a tick. Returns 0 or an errno value. */
int interrupts_seize(int32_t tid, uintptr_t options);

/* Whether the command that the user started has been killed, and this worker has outlived it. */
bool interrupts_is_orphan(void);

void interrupts_set_ticking(bool on);
bool interrupts_take_tick(void);
bool interrupts_take_call(void); /* SIGIO */

/* Whether the user wants t390 to let go. While a launched program lives, that is its business. */
bool interrupts_want_end(bool child_lives);

/* The launched program has stopped. If the terminal stopped the whole job, t390 stops too. */
void interrupts_share_stop(void);

/* Whether SIGINT has come for the console, if t390 `is_attended` by one. */
bool interrupts_take_break(void);

#endif
