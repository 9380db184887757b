/* Runs or attaches to a program under ptrace, and reports what it does. Built only for s390x. */
#ifndef T390_TRACER_TRACER_H
#define T390_TRACER_TRACER_H

#include <signal.h>

#include "base/error.h"
#include "event/director.h"

/* The signals that end an attach. */
enum { TRACER_REQUEST_COUNT = 6 };
extern const int tracer_requests[TRACER_REQUEST_COUNT];

/*
 * A launched program is traced by a worker, in the process group of the command that the user
 * started. The command relays each signal that it gets, as the value of this one. The worker passes
 * it on to the program unless it has just got it itself: it was then sent to the whole group, and
 * the program has it too. The same signal without a value says that the command has been killed.
 */
#define TRACER_RELAY_SIGNAL SIGRTMAX

/* For the worker, as early as it can. `mask` is what a program is to inherit. */
void tracer_become_worker(const sigset_t *mask, bool ends_with_command);

/* The two that the C library keeps for itself, and lets nobody catch or block. */
void tracer_ignore_reserved_signals(void);

enum step_method {
    STEP_AUTO,       /* as the start-up check finds best */
    STEP_SINGLE,     /* PTRACE_SINGLESTEP */
    STEP_BREAKPOINT, /* a copy of the instruction, with a breakpoint behind it */
};

enum engine { ENGINE_AUTO, ENGINE_STEP, ENGINE_BURST };

/* How code runs that is left out of the trace. */
enum skipped { SKIPPED_AUTO, SKIPPED_COPIED, SKIPPED_NATIVE };

struct tracer_options {
    enum engine engine;
    enum skipped skipped;
    enum step_method method;
    bool follow_children;
    bool fixes_addresses;                /* of a program that is launched */
    bool is_recording;                   /* so nobody reads the trace while it is made */
    void (*notice)(const char *message); /* tells the user something that is no failure */
};

/*
 * Both take over this process's signal handling, and return when the work is done. `status` is
 * then the program's exit status as a shell gives it, or 0 if an attached one was left running.
 */
bool tracer_launch(const char *path, char *const argv[], const struct tracer_options *options,
                   struct director *director, int *status, struct error *error);
bool tracer_attach(int32_t pid, const struct tracer_options *options, struct director *director,
                   int *status, struct error *error);

/* Whether watchpoints can use PER. */
bool tracer_has_per(void);

/* Whether a signal has asked t390 to let go. From then on SIGALRM comes many times a second. */
bool tracer_is_ending(void);

#endif
