/* Unwinding with libunwind, from the tables in the process's own memory. It is empty on other
 * hosts. */
#ifndef T390_SYMBOLS_LIBUNWIND_H
#define T390_SYMBOLS_LIBUNWIND_H

#include "event/thread_context.h"
#include "symbols/modules.h"

/* As stack_unwind, for 64-bit code. Returns 0 if a frame has no usable tables. */
size_t libunwind_walk(struct thread_context *ctx, struct modules *modules, uint64_t *frames,
                      size_t most);

#endif
