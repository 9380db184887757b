/*
 * Describes mappings to a recording, with what they hold. Pages that are still as their file has
 * them, or still zeros, are not read: the recorder takes the file itself.
 */
#ifndef T390_TRACER_PROCESS_MAPPING_CONTENTS_H
#define T390_TRACER_PROCESS_MAPPING_CONTENTS_H

#include "tracer/process/state.h"

enum contents {
    CONTENTS_FRESH, /* the mappings have just been made */
    CONTENTS_ALL,
    CONTENTS_CODE, /* the rest is left unknown, which is much quicker */
};

/* For the parts of the thread's mappings that lie in the range. Returns how many bytes it read. */
uint64_t contents_describe(struct tracer *tracer, const struct thread *thread,
                           struct address_range range, enum contents contents);

/* Tells what the writable pages hold now, for the recorder to find what has changed. */
void contents_update(struct tracer *tracer, const struct thread *thread);

/*
 * Gives the sink a store with the bytes that are now in the range of `store`, in pieces if it is
 * large. Returns how many could be read.
 */
uint64_t contents_read(struct space *space, struct event store, struct sink *sink);

/* A sink that passes events to the trace policy. */
struct contents_sink {
    struct sink sink;
    struct tracer *tracer;
};

struct contents_sink contents_sink(struct tracer *tracer);

static inline struct event contents_event(const struct thread *thread, struct event_memory memory)
{
    memory.is_31_bit = thread->process->space->is_31_bit;
    return (struct event){EVENT_MEMORY, .pid = thread->process->pid, .tid = thread->tracee.tid,
                          .pc = thread->before.pc, .memory = memory};
}

#endif
