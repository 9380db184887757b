/*
 * The return addresses on a stopped thread's stack. libunwind is tried first where it is built in,
 * because it opens no file. data/frames.h unwinds all else with libdw: 31-bit code, .debug_frame, a
 * missing or damaged .eh_frame_hdr, and every stack on other hosts.
 */
#ifndef T390_SYMBOLS_STACK_H
#define T390_SYMBOLS_STACK_H

#include "event/thread_context.h"
#include "symbols/modules.h"

/*
 * The first address is the thread's own; each further one lies within a call instruction, or is
 * where a signal struck. Returns how many there are.
 */
size_t stack_unwind(struct thread_context *ctx, struct modules *modules, uint64_t *frames,
                    size_t most);

#endif
