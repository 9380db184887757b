#include "output/crash_json.h"

#include "output/json.h"
#include "output/jsonl.h"
#include "output/sigill.h"

static void put_explanation(struct buffer *out, const struct event *crash, struct bytes machine)
{
    struct sigill why;
    if (!sigill_explain(crash, machine, &why))
        return;
    json_literal(out, "explanation", "{");
    json_string(out, "kind", why.kind);
    json_string(out, "text", buffer_string(&why.text));
    if (why.operand)
        json_number(out, "operand", why.operand);
    if (why.boundary) {
        json_address(out, "addr", why.address);
        json_number(out, "boundary", why.boundary);
    }
    if (why.facility) {
        json_string(out, "facility", why.facility->name);
        json_number(out, "bit", why.facility->bit);
    }
    if (why.level)
        json_string(out, "level", why.level);
    if (why.level && *why.emulator)
        json_string(out, "emulator", why.emulator);
    buffer_putc(out, '}');
    buffer_free(&why.text);
}

static void put_failure(struct view *view, const struct event *event, struct bytes machine)
{
    struct buffer *out = view->out;
    const struct event_crash *crash = &event->crash;
    struct event_siginfo info = crash_siginfo(event);
    jsonl_siginfo(out, event, &info);
    if (crash->has_insn)
        jsonl_code(out, crash->bytes, view_code(view, crash->bytes, event->pc));
    put_explanation(out, event, machine);
    json_address(out, "psw_mask", crash->psw_mask);
    json_address(out, "psw_addr", crash->psw_address);
    json_registers(out, "regs", event, true);
}

void crash_json(struct view *view, const struct crash_facts *facts)
{
    struct buffer *out = view->out;
    const struct event *event = facts->crash;
    struct wire_event kept;
    jsonl_begin(out, "crash", event);
    put_failure(view, event, facts->machine);
    if (facts->has_first_fault) {
        const struct event *first = &facts->first_fault.event;
        json_literal(out, "first_fault", "{");
        put_failure(view, first, facts->machine);
        json_place(out, modules_locate(view->modules, first->pid, first->pc));
        buffer_putc(out, '}');
    }
    backtrace_json(view, event, &facts->stack);
    json_literal(out, "history", "[");
    for (size_t cursor = 0; ring_next(history_of(&view->history, event->tid), &cursor, &kept);) {
        json_literal(out, NULL, "{");
        jsonl_insn(view, &kept.event);
        buffer_putc(out, '}');
    }
    buffer_putc(out, ']');
    json_end(out);
}

void crash_json_thread(struct view *view, const struct event *note, const struct backtrace *stack)
{
    jsonl_begin(view->out, "stack", note);
    json_number(view->out, "ordinal", (int64_t)note->trap.hits);
    backtrace_json(view, note, stack);
    json_end(view->out);
}
