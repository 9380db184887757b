/* Follows each thread's calls and returns, from its branches and its stack pointer. */
#ifndef T390_OUTPUT_CALLS_H
#define T390_OUTPUT_CALLS_H

#include "event/shadow.h"
#include "symbols/modules.h"

enum call_kind {
    CALL_PLAIN,
    CALL_TAIL,
    CALL_HANDLER,  /* of a signal */
    CALL_CALLBACK, /* from code that is not traced */
    CALL_RETURN,
    CALL_UNWOUND, /* left by longjmp or an exception */
};

struct call_note {
    enum call_kind kind;
    const struct event *event; /* that shows it */
    size_t depth;
    uint64_t address; /* of the function; for one whose call was not seen, of its return */
    struct place function;
    const struct s390_regs *regs; /* at its entry or return */
    uint64_t entry_r2;            /* where a large result goes; 0 if the call was not seen */
};

struct call_frame {
    uint64_t back, sp;       /* where it returns to, and with which stack pointer */
    uint64_t interrupted_sp; /* for a handler */
    uint64_t address;
    struct place function;
    uint8_t kind;
    bool is_in_stub; /* it has not reached its function yet */
    uint64_t entry_r2;
};

struct call_stack {
    int32_t tid;
    uint64_t expected; /* the address of its next instruction; 0 before the first */
    bool handlers;     /* it has been in one */
    ARRAY(struct call_frame) frames;
};

/* Start with the first three, and zeros. */
struct calls {
    struct modules *modules;
    void (*show)(void *context, const struct call_note *note);
    void *context;
    ARRAY(struct call_stack) stacks;
};

/* Before an instruction is followed, if wanted: shows now what a gap in the trace before it tells.
 */
void calls_resume(struct calls *calls, struct shadow *shadow, const struct event *event);

/* Moves the shadow past the event too. */
void calls_follow(struct calls *calls, struct shadow *shadow, const struct event *event);

/* How many calls the thread is in. */
size_t calls_depth(const struct calls *calls, int32_t tid);

void calls_free(struct calls *calls);

#endif
