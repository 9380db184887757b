#include "event/event.h"

#include <signal.h>

bool event_is_fault(const struct event_siginfo *info)
{
    /* The kernel gives the SIGFPE of a data exception no code, but does give it an address. */
    return (info->code > 0 || info->address) &&
           (info->number == SIGSEGV || info->number == SIGBUS || info->number == SIGILL ||
            info->number == SIGFPE || info->number == SIGTRAP);
}

void event_apply_regs(const struct event *event, struct s390_regs *regs)
{
    for (unsigned i = 0; i < event->reg_count; i++)
        s390_reg_set(regs, event->regs[i].reg, event->regs[i].value);
}

bool event_fills(const struct event_syscall *call, struct interval *filled)
{
    const char *letters = s390_syscall(call->number, call->is_31_bit)->arguments;
    const char *buffer = strchr(letters, 'B');
    if (!buffer || !call->returned || call->result <= 0)
        return false;
    filled->first = call->args[buffer - letters];
    filled->last = filled->first + (uint64_t)call->result - 1;
    return true;
}
