/* The commands that show and select frames and threads. */
#ifndef T390_CONSOLE_STACK_H
#define T390_CONSOLE_STACK_H

#include "console/invocation.h"

command stack_backtrace, stack_frame, stack_move, stack_describe, stack_thread, stack_threads;

#endif
