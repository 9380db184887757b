#include "event/event.h"

#include <signal.h>

bool event_is_fault(const struct event_siginfo *info)
{
    /* The kernel gives the SIGFPE of a data exception no code, but does give it an address. */
    return ((info->code > 0 && info->code != SI_KERNEL) || info->address) &&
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
    /* With MSG_TRUNC the result may be more than the room. */
    uint64_t room = call->args[buffer - letters + 1];
    filled->first = call->args[buffer - letters];
    filled->last =
        filled->first + ((uint64_t)call->result < room ? (uint64_t)call->result : room) - 1;
    return room;
}

bool event_find_buffer(const struct event_syscall *call, unsigned *argument, uint64_t *size)
{
    const char *letters = s390_syscall(call->number, call->is_31_bit)->arguments;
    const char *buffer = strpbrk(letters, "bB");
    struct interval filled;
    if (!buffer || (*buffer == 'B' && (!call->returned || call->result < 0)))
        return false;
    *argument = (unsigned)(buffer - letters);
    if (*buffer == 'b')
        *size = call->args[*argument + 1];
    else
        *size = event_fills(call, &filled) ? interval_size(filled) : 0;
    return true;
}

void event_set_text(struct event_syscall *call, unsigned argument, struct bytes text, bool is_cut)
{
    call->texts[argument] = text;
    call->has_text |= (uint8_t)(1U << argument);
    call->text_is_cut |= (uint8_t)(is_cut << argument);
}

void event_set_buffer(struct event_syscall *call, unsigned argument, struct bytes start,
                      uint64_t size)
{
    if (start.size || !size)
        event_set_text(call, argument, start, start.size < size);
}

void event_fetched_insn(const struct event *event, struct s390_fetched_insn *fetched)
{
    const struct event_insn *insn = &event->insn;
    bool has_target = insn->flags & EVENT_HAS_TARGET;
    *fetched = (struct s390_fetched_insn){.address = has_target ? insn->target_address : event->pc,
                                          .next = event->pc + s390_length(insn->bytes[0])};
    event_decode(event, &fetched->insn);
    if (has_target)
        s390_decode(insn->bytes, &fetched->execute);
    fetched->is_target = has_target && s390_kind(&fetched->execute) == S390_KIND_EXECUTE;
}

void event_set_address(struct event_siginfo *info, uint64_t address, uint64_t pc)
{
    bool is_data_exception =
        info->number == SIGFPE && !info->code && pc - address <= S390_MAX_LENGTH;
    if (event_is_fault(info) || is_data_exception)
        info->address = address;
}

uint64_t event_failing_pc(const struct event_siginfo *info, uint64_t pc)
{
    bool is_past = event_is_fault(info) && (info->number == SIGILL || info->number == SIGFPE);
    return is_past && pc - info->address <= S390_MAX_LENGTH ? info->address : pc;
}

bool event_takes_away(const struct event *event, int32_t pid, uint64_t address)
{
    return pid == event->pid &&
           (event->type == EVENT_EXIT || (address >= event->map.start && address < event->map.end));
}

bool event_is_storage_fault(const struct event_siginfo *info)
{
    return event_is_fault(info) && (info->number == SIGSEGV || info->number == SIGBUS);
}

/* The hardware reports only the page of an access that failed. */
uint64_t event_crash_address(const struct event *crash, const struct event_span **operand)
{
    uint64_t page = crash->crash.info.address;
    *operand = NULL;
    if (!event_is_storage_fault(&crash->crash.info))
        return page;
    if (!crash->crash.has_insn)
        return crash->pc - page < S390_PAGE_SIZE ? crash->pc : page;
    for (unsigned i = 0; i < crash->span_count; i++) {
        const struct event_span *span = &crash->spans[i];
        bool starts_there = span->address - page < S390_PAGE_SIZE;
        if ((starts_there || page - span->address < span->length) &&
            (!*operand || span->access & S390_W))
            *operand = span;
    }
    return *operand && (*operand)->address > page ? (*operand)->address : page;
}
