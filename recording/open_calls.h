/*
 * The calls that a thread is in, as its branches show them. It needs no symbols and is quick enough
 * for the recorder, whose index has it; output/calls.h names each call, and knows tail calls.
 */
#ifndef T390_RECORDING_OPEN_CALLS_H
#define T390_RECORDING_OPEN_CALLS_H

#include "recording/thread.h"

struct open_call {
    uint64_t pc;     /* of the call, or where a signal came */
    uint64_t sp;     /* at that time */
    uint64_t number; /* of that instruction; before the recording's start it wraps round */
    uint8_t length;  /* of the call; 0 for a signal */
};

struct open_calls {
    struct open_call *items; /* the outermost first */
    size_t count, capacity;
};

/* For a taken branch that is a call, or whose target is computed. `thread` is past it. */
void open_calls_follow_branch(struct open_calls *calls, const struct recorded_thread *thread,
                              const struct site *site, uint64_t number);

static inline bool open_calls_mind(const struct site *site)
{
    return site->is_call || (site->computes_next && site->flags & EVENT_TAKEN);
}

/* For any other event of the thread, which is not past it yet. */
void open_calls_follow_note(struct open_calls *calls, const struct recorded_thread *thread,
                            const struct event *event, uint64_t number);

#endif
