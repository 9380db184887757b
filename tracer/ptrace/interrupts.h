/* The signals that t390 itself gets while it traces. They interrupt waitpid. */
#ifndef T390_TRACER_PTRACE_INTERRUPTS_H
#define T390_TRACER_PTRACE_INTERRUPTS_H

#include <signal.h>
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

/* The signals that end an attach. */
enum { INTERRUPTS_REQUEST_COUNT = 6 };
extern const int interrupts_requests[INTERRUPTS_REQUEST_COUNT];

/*
 * A launched program is traced by a worker, in the process group of the command that the user
 * started. The command relays each signal that it gets, as the value of this one. The worker passes
 * it on to the program unless it has just got it itself: it was then sent to the whole group, and
 * the program has it too. The same signal without a value says that the command has been killed.
 */
#define INTERRUPTS_RELAY_SIGNAL SIGRTMAX

/* For the worker, as early as it can. `mask` is what a program is to inherit. */
void interrupts_become_worker(const sigset_t *mask, bool ends_with_command);

/* The two that the C library keeps for itself, and lets nobody catch or block. */
void interrupts_ignore_reserved(void);

/* Whether a signal has asked t390 to let go. From then on SIGALRM comes many times a second. */
bool interrupts_are_ending(void);

#endif
