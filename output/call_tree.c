#include "output/call_tree.h"

#include "output/abridge.h"
#include "output/json.h"
#include "output/listing.h"
#include "output/view.h"

enum { ARGUMENTS = 5 };

static const char *const kinds[] = {"call", "tail", "signal", "callback", "return", "unwound"};

static uint64_t value_of(const struct call_note *note, unsigned reg)
{
    return s390_amode(note->regs) == 64 ? note->regs->gr[reg] : (uint32_t)note->regs->gr[reg];
}

void listing_call(struct view *view, const struct call_note *note)
{
    static const char *const remarks[] = {
        "", "  tail call", "  signal handler", "  from untraced code", "", "  unwound"};
    struct buffer *out = view->out;
    bool enters = note->kind < CALL_RETURN;
    listing_begin_line(view, note->event);
    listing_indent(out, note->depth);
    buffer_puts(out, enters ? "-> " : "<- ");
    view_paint(view, enters ? PAINT_HEADING : PAINT_PLAIN);
    if (note->function.symbol)
        abridge_for_call(out, view_place(view, &note->function));
    else
        listing_place(view, &note->function, note->address);
    view_paint(view, PAINT_PLAIN);
    for (unsigned n = 0; enters && n < ARGUMENTS; n++) {
        buffer_puts(out, n ? ", " : "(");
        buffer_0x(out, value_of(note, 2 + n));
    }
    buffer_puts(out, enters ? ")" : (note->kind == CALL_RETURN ? " = " : ""));
    if (note->kind == CALL_RETURN)
        buffer_0x(out, value_of(note, 2));
    buffer_puts(out, remarks[note->kind]);
    if (note->kind <= CALL_TAIL)
        listing_source(out, &view_insn(view, note->event)->place);
    buffer_putc(out, '\n');
}

void jsonl_call(struct view *view, const struct call_note *note)
{
    struct buffer *out = view->out;
    const struct event *event = note->event;
    bool enters = note->kind < CALL_RETURN;
    json_begin(out, enters ? "call" : "return");
    json_number(out, "pid", event->pid);
    json_number(out, "tid", event->tid);
    if (event->type == EVENT_INSN)
        json_number(out, "seq", (int64_t)event->insn.seq);
    json_address(out, "pc", event->pc);
    json_string(out, "kind", kinds[note->kind]);
    json_number(out, "depth", (int64_t)note->depth);
    json_address(out, "addr", note->address);
    if (note->function.module)
        json_string(out, "function", view_place(view, &note->function));
    if (enters) {
        json_literal(out, "args", "[");
        for (unsigned n = 0; n < ARGUMENTS; n++)
            json_address(out, NULL, value_of(note, 2 + n));
        buffer_putc(out, ']');
    } else if (note->kind == CALL_RETURN) {
        json_address(out, "result", value_of(note, 2));
    }
    json_end(out);
}
