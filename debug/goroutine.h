/*
 * A step knows a frame by its place on the stack. During a call Go may move a goroutine's whole
 * stack, go on with it on another thread, and run other goroutines through the same code.
 */
#ifndef T390_DEBUG_GOROUTINE_H
#define T390_DEBUG_GOROUTINE_H

#include "event/thread_context.h"
#include "symbols/modules.h"

struct goroutine {
    uint64_t address; /* of its runtime.g; 0 for none */
    uint64_t stack_end;
};

/* The one that the thread is running. */
struct goroutine goroutine_of(struct thread_context *ctx, struct modules *modules);

/* If the thread is running it: notes where its stack is now, and gives how far that has moved. */
bool goroutine_follow(struct goroutine *goroutine, struct thread_context *ctx, uint64_t *shift);

#endif
