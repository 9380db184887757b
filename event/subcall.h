/*
 * A `socketcall` or `ipc`, seen as the call that it stands for. The event of a socketcall has the
 * block of arguments as the text of its second argument, and the start of a buffer as that of its
 * third.
 */
#ifndef T390_EVENT_SUBCALL_H
#define T390_EVENT_SUBCALL_H

#include "event/event.h"

enum { SUBCALL_BLOCK = 1, SUBCALL_BUFFER = 2 };

/* Gives `inner` the arguments and texts of the subcall. NULL if there is none, or they are unknown.
 */
const struct s390_subcall *subcall_of(const struct event_syscall *call,
                                      struct event_syscall *inner);

#endif
