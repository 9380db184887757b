/* What the tracer is to trace, and how. */
#ifndef T390_TRACER_OPTIONS_H
#define T390_TRACER_OPTIONS_H

#include "symbols/store.h"

enum step_method {
    STEP_AUTO,       /* as the start-up check finds best */
    STEP_SINGLE,     /* PTRACE_SINGLESTEP */
    STEP_BREAKPOINT, /* a copy of the instruction, with a breakpoint behind it */
};

enum engine { ENGINE_AUTO, ENGINE_STEP, ENGINE_BURST };

/* How code runs that is left out of the trace. */
enum skipped { SKIPPED_AUTO, SKIPPED_COPIED, SKIPPED_NATIVE };

struct tracer_options {
    int32_t pid; /* to attach to; if it is 0, the program at `path` is launched */
    const char *path;
    char *const *argv;

    enum engine engine;
    enum skipped skipped;
    enum step_method method;
    bool follow_children;
    bool fixes_addresses; /* of a program that is launched */
    bool is_recording;    /* so nobody reads the trace while it is made */
    bool omits_snapshots; /* a recording gets only the memory that the program goes on to use */
    bool only_counts;     /* bursts tell how often each instruction has run, and no more */
    bool alternates_logs; /* so that each stays until the next is reported */
    bool drops_calls;     /* not even the system calls in a log that is skipped are wanted */
    struct store *store;
    void (*notice)(const char *message); /* tells the user something that is no failure */
};

#endif
