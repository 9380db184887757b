#include "output/crash.h"

#include <inttypes.h>
#include <signal.h>

#include "output/describe.h"
#include "output/listing.h"
#include "output/view.h"

static void put_level(struct buffer *out, const struct event_crash *crash)
{
    struct s390_insn insn;
    s390_decode(crash->bytes, &insn);
    if (crash->info.number == SIGILL && crash->info.code == ILL_ILLOPC && insn.row &&
        insn.row->level > S390_Z196)
        buffer_printf(out, "    it needs a %s or later\n", s390_level_name(insn.row->level));
}

static bool is_near_stack_pointer(const struct event *crash, uint64_t address)
{
    struct s390_regs regs = {.mask = crash->crash.psw_mask};
    event_apply_regs(crash, &regs);
    return address - s390_wrap(&regs, regs.gr[15]) + S390_PAGE_SIZE < 2 * S390_PAGE_SIZE;
}

static void put_failure(struct view *view, const struct event *event)
{
    static const char *const verbs[] = {
        [S390_R] = "a fetch", [S390_W] = "a store", [S390_RW] = "an update"};
    struct buffer *out = view->out;
    const struct event_crash *crash = &event->crash;
    buffer_puts(out, event_is_fault(&crash->info) ? "  failing instruction:\n    "
                                                  : "  next instruction:\n    ");
    listing_address(view, event, event->pc, event->pc);
    if (!crash->has_insn) {
        buffer_puts(out, "    no instruction can be fetched there\n");
    } else {
        struct view_code code = view_code(view, crash->bytes, event->pc);
        buffer_puts(out, "    ");
        buffer_hex_bytes(out, crash->bytes, code.length, true);
        buffer_printf(out, "  %s %s\n", code.text.mnemonic, code.text.operands);
        put_level(out, crash);
    }

    const struct event_span *operand;
    uint64_t address = event_crash_address(event, &operand);
    if (!event_is_storage_fault(&crash->info))
        return;
    buffer_printf(out, "  failing address: 0x%" PRIx64, address);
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
    if (event->crash.has_insn || !(last->insn.flags & EVENT_TAKEN) || last->insn.next != event->pc)
        return;
    buffer_puts(view->out, "  the branch that jumped there:\n    ");
    listing_address(view, event, last->pc, last->pc);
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

static void put_stack(struct view *view, const struct event *event)
{
    enum { LEAST_FOLDED = 4 };
    buffer_puts(view->out, "  stack:\n");
    const uint64_t *frames = event->crash.frames;
    for (unsigned i = 0; i < event->crash.frame_count; i++) {
        unsigned same = 0;
        while (i + same + 1 < event->crash.frame_count && frames[i + same + 1] == frames[i])
            same++;
        listing_frame(view, event, i, frames[i]);
        if (same < LEAST_FOLDED)
            continue;
        buffer_printf(view->out, "    (%u more of the same)\n", same);
        i += same;
    }
    if (event->crash.frame_count == EVENT_MAX_FRAMES)
        buffer_puts(view->out, "    (deeper frames are not shown)\n");
}

static void put_history(struct view *view, const struct event *event)
{
    const struct ring *ring = history_of(&view->history, event->tid);
    struct wire_event kept;
    if (ring->instructions)
        buffer_puts(view->out, "  the instructions that led there:\n");
    for (size_t cursor = 0; ring_next(ring, &cursor, &kept);) {
        buffer_puts(view->out, "    ");
        listing_insn(view, &kept.event);
    }
}

void crash_report(struct view *view, const struct event *event)
{
    struct event_siginfo info = event->crash.info;
    const struct event_span *operand;
    info.address = event_crash_address(event, &operand);
    buffer_printf(view->out, "crash in thread %d of process %d: %s: ", event->tid, event->pid,
                  strsignal(info.number));
    describe_siginfo(view->out, &info);
    buffer_putc(view->out, '\n');
    if (event->number)
        buffer_printf(view->out, "  at instruction %" PRIu64 " of the recording\n", event->number);
    put_failure(view, event);
    put_wild_branch(view, event);
    put_stack(view, event);
    put_registers(view->out, event);
    put_history(view, event);
}
