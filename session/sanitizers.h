/*
 * LeakSanitizer attaches to its own process at the end, and the tracer must let go just before. It
 * sees that coming only by the program's system calls, so those are watched in such a program.
 */
#ifndef T390_SESSION_SANITIZERS_H
#define T390_SESSION_SANITIZERS_H

#include "symbols/modules.h"

/* Whether the event loads LeakSanitizer, or a program that has it or will load it. */
bool sanitizers_are_loaded_by(struct modules *modules, const struct event *event);

#endif
