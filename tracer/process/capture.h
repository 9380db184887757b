/*
 * A recording must give every register and every byte of memory at any instruction. The events of
 * instructions have what those change, and capturing adds the rest:
 *
 * - A snapshot of an address space, before the first of its instructions that is traced, and again
 *   after the program has run free. A child gets its parent's instead, where that is sure to be
 * right.
 * - All registers of a thread, when it comes into the trace and after each gap.
 * - What the kernel does to memory: here for signals and new threads, and in capture_calls.h.
 *
 * Code that is skipped in the middle of a trace may store anywhere, and far too often for a
 * snapshot each time. report_gap then tells the recording that all writable memory is unknown.
 *
 * None of this does anything unless the trace is being recorded.
 */
#ifndef T390_TRACER_PROCESS_CAPTURE_H
#define T390_TRACER_PROCESS_CAPTURE_H

#include "tracer/process/state.h"

/* For a stopped thread, before it executes anything that may be traced. */
void capture_thread(struct tracer *tracer, struct thread *thread);

/* Whether the recording is to be told of changes to the thread's memory. */
static inline bool capture_is_on(const struct thread *thread)
{
    return thread->process->space && thread->process->space->captured.is_current;
}

/* Tells what a range of the thread's memory holds now. `store` has its change, writer and range. */
void capture_store(struct tracer *tracer, const struct thread *thread, struct event_memory store);

/* At a handler's entry. */
void capture_signal_frame(struct tracer *tracer, const struct thread *thread);

/* At the parent's report of a new thread or process. */
void capture_birth(struct tracer *tracer, struct thread *parent, struct thread *child);

/* At a thread's last stop. */
void capture_end(struct tracer *tracer, struct thread *thread);

/* Before a crash is reported: makes all memory known, even after a gap. */
void capture_crash(struct tracer *tracer, struct thread *thread);

#endif
