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

static void put_arguments(struct buffer *out, struct arguments *arguments,
                          const struct call_note *note)
{
    const struct signature *signature = arguments_signature(arguments, note);
    size_t count = signature ? signature->parameters.count : ARGUMENTS;
    buffer_putc(out, '(');
    for (unsigned n = 0; n < count; n++) {
        buffer_puts(out, n ? ", " : "");
        if (!signature) {
            buffer_0x(out, value_of(note, 2 + n));
            continue;
        }
        abridge(out, signature->parameters.items[n].declaration);
        buffer_puts(out, " = ");
        buffer_puts(out, arguments_value(arguments, note, &signature->parameters.items[n]) ?: "?");
    }
    if (signature && signature->is_variadic)
        buffer_puts(out, count ? ", ..." : "...");
    buffer_putc(out, ')');
}

/* NULL if it is not known how the function returns it. */
static const struct parameter *result_of(struct arguments *arguments, const struct call_note *note)
{
    const struct signature *signature = arguments_signature(arguments, note);
    return signature && signature->result.passing ? &signature->result : NULL;
}

static void put_result(struct buffer *out, struct arguments *arguments,
                       const struct call_note *note)
{
    const struct parameter *result = result_of(arguments, note);
    if (!result) {
        buffer_puts(out, " = ");
        buffer_0x(out, value_of(note, 2));
    } else if (result->passing != PASSED_NOTHING) {
        buffer_puts(out, " = (");
        abridge(out, result->type_name);
        buffer_puts(out, ") ");
        buffer_puts(out, arguments_value(arguments, note, result) ?: "?");
    }
}

void listing_call(struct view *view, struct arguments *arguments, const struct call_note *note)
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
    if (enters)
        put_arguments(out, arguments, note);
    else if (note->kind == CALL_RETURN)
        put_result(out, arguments, note);
    buffer_puts(out, remarks[note->kind]);
    if (note->kind <= CALL_TAIL)
        listing_source(out, &view_insn(view, note->event)->place);
    buffer_putc(out, '\n');
}

static void json_parameter(struct buffer *out, const char *key, struct arguments *arguments,
                           const struct call_note *note, const struct parameter *parameter)
{
    const char *value = arguments_value(arguments, note, parameter);
    json_literal(out, key, "{");
    if (*parameter->name)
        json_string(out, "name", parameter->name);
    json_string(out, "type", parameter->type_name);
    if (value)
        json_string(out, "value", value);
    buffer_putc(out, '}');
}

static void json_parameters(struct buffer *out, struct arguments *arguments,
                            const struct call_note *note)
{
    const struct signature *signature = arguments_signature(arguments, note);
    if (!signature)
        return;
    json_literal(out, "parameters", "[");
    array_each(parameter, &signature->parameters)
        json_parameter(out, NULL, arguments, note, parameter);
    buffer_putc(out, ']');
    if (signature->is_variadic)
        json_literal(out, "variadic", "true");
}

void jsonl_call(struct view *view, struct arguments *arguments, const struct call_note *note)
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
        json_parameters(out, arguments, note);
    } else if (note->kind == CALL_RETURN) {
        const struct parameter *result = result_of(arguments, note);
        json_address(out, "result", value_of(note, 2));
        if (result)
            json_parameter(out, "returns", arguments, note, result);
    }
    json_end(out);
}
