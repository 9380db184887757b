/* A crash event, together with the notes that came before it (event/crash_notes.h). */
#ifndef T390_OUTPUT_CRASH_FACTS_H
#define T390_OUTPUT_CRASH_FACTS_H

#include "event/ring.h"
#include "output/backtrace.h"

struct crash_facts {
    const struct event *crash;
    struct backtrace stack;
    struct bytes machine;
    bool has_first_fault;
    struct wire_event first_fault; /* a crash event, with general registers and no stack */
};

/* The facts borrow from the crash and from `notes`, which may have those of other threads too. */
void crash_facts_gather(struct crash_facts *facts, const struct event *crash,
                        const struct ring *notes);
void crash_facts_free(struct crash_facts *facts);

/* With the exact address of a fault. */
struct event_siginfo crash_siginfo(const struct event *crash);

#endif
