#include "output/crash.h"

#include <inttypes.h>

#include "base/escape.h"
#include "output/abridge.h"
#include "output/describe.h"
#include "output/listing.h"
#include "output/sigill.h"

enum { INDENT = 4 };

static bool is_near_stack_pointer(const struct event *crash, uint64_t address)
{
    struct s390_regs regs = {.mask = crash->crash.psw_mask};
    event_apply_regs(crash, &regs);
    return address - s390_wrap(&regs, regs.gr[15]) + S390_PAGE_SIZE < 2 * S390_PAGE_SIZE;
}

static void put_instruction(struct view *view, const struct event *event, struct bytes machine)
{
    struct buffer *out = view->out;
    const struct event_crash *crash = &event->crash;
    struct sigill why;
    buffer_puts(out, "    ");
    backtrace_address(view, event, event->pc, event->pc, INDENT);
    if (!crash->has_insn) {
        buffer_puts(out, "    no instruction can be fetched there\n");
    } else {
        struct view_code code = view_code(view, crash->bytes, event->pc);
        buffer_puts(out, "    ");
        buffer_hex_bytes(out, crash->bytes, code.length, true);
        buffer_printf(out, "  %s %s\n", code.text.mnemonic, code.text.operands);
    }
    if (sigill_explain(event, machine, &why))
        buffer_printf(out, "    %s\n", buffer_string(&why.text));
    buffer_free(&why.text);
}

static void put_address(struct buffer *out, const struct event *event, const char *indent)
{
    static const char *const verbs[] = {
        "an access", [S390_R] = "a fetch", [S390_W] = "a store", [S390_RW] = "an update"};
    const struct event_span *operand;
    uint64_t address = event_crash_address(event, &operand);
    if (!event_is_storage_fault(&event->crash.info))
        return;
    buffer_printf(out, "%sfailing address: 0x%" PRIx64, indent, address);
    if (operand)
        buffer_printf(out, ", in %s of %" PRIu64 " byte%s at 0x%" PRIx64, verbs[operand->access],
                      operand->length, operand->length == 1 ? "" : "s", operand->address);
    buffer_puts(out, operand && is_near_stack_pointer(event, address)
                         ? "; the stack may have overflowed\n"
                         : "\n");
}

/* The branch that led straight to an address with no instruction. */
static void put_wild_branch(struct view *view, const struct event *event)
{
    const struct ring *ring = history_of(&view->history, event->tid);
    struct wire_event kept = {0};
    const struct event *last = &kept.event;
    for (size_t cursor = 0; ring_next(ring, &cursor, &kept);)
        continue;
    if ((event->crash.has_insn && event->pc % 2 == 0) || !(last->insn.flags & EVENT_TAKEN) ||
        last->insn.next != event->pc)
        return;
    buffer_puts(view->out, "  the branch that jumped there:\n    ");
    backtrace_address(view, event, last->pc, last->pc, INDENT);
    buffer_puts(view->out, "    ");
    listing_insn(view, last);
}

static void put_registers(struct buffer *out, const struct event *event)
{
    struct s390_regs psw = {.mask = event->crash.psw_mask};
    buffer_printf(out,
                  "  registers:\n    psw=%016" PRIX64 " %016" PRIX64 "  cc=%u  %u-bit addresses",
                  psw.mask, event->crash.psw_address, s390_cc(&psw), s390_amode(&psw));
    buffer_putc(out, '\n');
    listing_registers(out, event);
}

static void put_first_fault(struct view *view, const struct crash_facts *facts)
{
    const struct event *first = &facts->first_fault.event;
    struct event_siginfo info = crash_siginfo(first);
    buffer_puts(view->out, "  it came from handling this first fault: ");
    describe_siginfo(view->out, &info);
    buffer_putc(view->out, '\n');
    put_instruction(view, first, facts->machine);
    put_address(view->out, first, "    ");
}

/* The function and source line of an instruction of the history. */
static void put_heading(struct view *view, const struct event *insn)
{
    struct buffer *out = view->out;
    struct place place = view_insn(view, insn)->place;
    struct buffer inlined = {0};
    place.offset = 0;
    buffer_puts(out, place.module ? "    " : "    (no file)");
    if (backtrace_inlined_name(view, insn->pid, insn->pc, &inlined)) {
        abridge(out, buffer_string(&inlined));
        buffer_puts(out, ", inlined in ");
    }
    if (place.symbol)
        abridge(out, view_place(view, &place));
    else
        escape_text(out, place.module ?: "");
    listing_source(out, &place);
    buffer_putc(out, '\n');
    buffer_free(&inlined);
}

/* Adds to an instruction's line the symbols at which its storage operands lie. */
static void put_operand_names(struct view *view, const struct event *insn)
{
    for (unsigned i = 0; i < insn->span_count; i++) {
        struct place place = modules_locate(view->modules, insn->pid, insn->spans[i].address);
        if (!place.symbol)
            continue;
        view->out->size--;
        buffer_puts(view->out, "  <");
        abridge(view->out, view_place(view, &place));
        buffer_puts(view->out, ">\n");
    }
}

static void put_history(struct view *view, const struct event *event)
{
    struct buffer *out = view->out;
    const struct ring *ring = history_of(&view->history, event->tid);
    struct wire_event kept;
    size_t last = 0; /* where the last heading lies in `out` */
    if (!ring->instructions && view->history.has_counts)
        buffer_puts(out, "  the instructions that led there were only counted; -q shows them\n");
    if (ring->instructions)
        buffer_puts(out, "  the instructions that led there:\n");
    for (size_t cursor = 0; ring_next(ring, &cursor, &kept);) {
        size_t start = out->size;
        put_heading(view, &kept.event);
        if (last && memcmp(out->data + last, out->data + start, out->size - start) == 0)
            out->size = start;
        else
            last = start;
        buffer_puts(out, "    ");
        listing_insn(view, &kept.event);
        put_operand_names(view, &kept.event);
    }
}

void crash_report(struct view *view, const struct crash_facts *facts)
{
    struct buffer *out = view->out;
    const struct event *event = facts->crash;
    struct event_siginfo info = crash_siginfo(event);
    buffer_printf(out, "crash in thread %d of process %d: %s: ", event->tid, event->pid,
                  strsignal(info.number));
    describe_siginfo(out, &info);
    buffer_putc(out, '\n');
    if (event->number)
        buffer_printf(out, "  at instruction %" PRIu64 " of the recording\n", event->number);
    buffer_puts(out, event_is_fault(&info) ? "  failing instruction:\n" : "  next instruction:\n");
    put_instruction(view, event, facts->machine);
    put_address(out, event, "  ");
    put_wild_branch(view, event);
    if (facts->has_first_fault)
        put_first_fault(view, facts);
    buffer_puts(out, "  stack:\n");
    backtrace_print(view, event, &facts->stack);
    put_registers(out, event);
    put_history(view, event);
}

void crash_report_thread(struct view *view, const struct event *note, const struct backtrace *stack)
{
    buffer_printf(view->out, "stack of thread %d of process %d:\n", note->tid, note->pid);
    backtrace_print(view, note, stack);
}
