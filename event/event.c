#include "event/event.h"

#include <signal.h>

bool event_is_fault(const struct event_siginfo *info)
{
    /* The kernel gives the SIGFPE of a data exception no code, but does give it an address. */
    return (info->code > 0 || info->address) &&
           (info->number == SIGSEGV || info->number == SIGBUS || info->number == SIGILL ||
            info->number == SIGFPE || info->number == SIGTRAP);
}
