/* The listing, with each value apart so that the page can make a link of it. */
#include "output/listing.h"
#include "view/answers.h"

enum { MOST_ROWS = 1000, SHOWN_DATA = 16 };

static void put_operands(struct buffer *out, const struct event *event)
{
    json_literal(out, "registers", "[");
    for (unsigned i = 0; i < event->reg_count && event->type == EVENT_INSN; i++) {
        const struct event_reg *reg = &event->regs[i];
        json_literal(out, NULL, "{");
        json_string(out, "name", s390_reg_name(reg->reg));
        json_hex(out, "value", reg->value, s390_reg_size(reg->reg));
        reply_flag(out, "isWritten", reg->written);
        buffer_putc(out, '}');
    }
    buffer_putc(out, ']');
    json_literal(out, "spans", "[");
    for (unsigned i = 0; i < event->span_count; i++) {
        const struct event_span *span = &event->spans[i];
        json_literal(out, NULL, "{");
        json_address(out, "address", span->address);
        json_number(out, "length", (int64_t)span->length);
        json_hex(out, "value", span->data.data,
                 span->data.size < SHOWN_DATA ? span->data.size : SHOWN_DATA);
        reply_flag(out, "isWritten", span->access & S390_W);
        buffer_putc(out, '}');
    }
    buffer_putc(out, ']');
}

static void put_code(struct buffer *out, struct view *view, const struct event *event,
                     const uint8_t *bytes)
{
    struct s390_text text = view_code(view, bytes, event->pc).text;
    json_address(out, "pc", event->pc);
    reply_place(out, modules_locate(view->modules, event->pid, event->pc), event->pc);
    json_string(out, "mnemonic", text.mnemonic);
    json_string(out, "operands", text.operands);
    put_operands(out, event);
}

static void describe_insn(struct view *view, const struct event *event)
{
    const struct place *callee = view_callee(view, event);
    unsigned flags = event->insn.flags;
    if (flags & EVENT_HAS_TARGET) {
        struct s390_text text =
            view_code(view, event->insn.target, event->insn.target_address).text;
        buffer_printf(view->out, "{%s %s} ", text.mnemonic, text.operands);
    }
    if (callee)
        listing_place(view, callee, event->insn.next);
    if ((flags & EVENT_ABORTED) == EVENT_ABORTED)
        buffer_puts(view->out, "(transaction aborted)");
    else if (flags & EVENT_ABORTED)
        buffer_puts(view->out, flags & EVENT_FAULTED ? "(faulted)" : "(interrupted)");
    else if (flags & EVENT_INCOMPLETE)
        buffer_puts(view->out, "(may use more)");
}

static const char *kind_of(const struct event *event)
{
    static const char *const kinds[] = {
        [EVENT_INSN] = "insn", [EVENT_SYSCALL] = "syscall", [EVENT_SIGNAL] = "signal",
        [EVENT_MAP] = "map",   [EVENT_EXIT] = "exit",       [EVENT_CRASH] = "crash"};
    if (event_ends_gap(event))
        return "gap";
    return event->type < COUNT(kinds) && !event->hidden ? kinds[event->type] : NULL;
}

static void put_row(struct buffer *out, struct view *view, const struct event *event)
{
    struct buffer text = {0};
    view->out = &text;
    json_literal(out, NULL, "{");
    json_string(out, "kind", kind_of(event));
    json_number(out, "number", (int64_t)event->number);
    json_number(out, "thread", event->tid);
    if (event->type == EVENT_INSN) {
        put_code(out, view, event, event->insn.bytes);
        reply_flag(out, "isTaken", event->insn.flags & EVENT_TAKEN);
        describe_insn(view, event);
    } else if (event->type == EVENT_CRASH) {
        if (event->crash.has_insn)
            put_code(out, view, event, event->crash.bytes);
        request_describe_crash(&text, event);
    } else if (event->type == EVENT_STATE) {
        buffer_puts(&text, "code has run here that was not traced");
    } else {
        listing_print(view, event);
        text.size -= text.size != 0; /* its line end */
    }
    reply_take(out, "text", &text);
    buffer_putc(out, '}');
}

/* Each instruction comes with the notes behind it. */
bool answer_rows(struct request *request)
{
    struct view *view = &request->run->view;
    struct cursor cursor;
    struct wire_event room;
    uint64_t from = 1;
    uint64_t count = 1;
    if (!request_number(request, "from", &from) || !request_number(request, "count", &count))
        return false;
    count = count < MOST_ROWS ? count : MOST_ROWS;
    cursor_init(&cursor, request->timeline);
    /* What the view remembers goes by the version of the modules, which each cursor counts anew. */
    cursor.modules->version = request->run->modules_version + 1;
    json_literal(request->out, "rows", "[");
    for (bool is_there = cursor_go_to_number(&cursor, from); is_there && cursor_has_step(&cursor);
         cursor.step++) {
        const struct event *event = cursor_event(&cursor, &room);
        if (event->type == EVENT_INSN && !count--)
            break;
        view->modules = cursor_modules(&cursor);
        if (kind_of(event))
            put_row(request->out, view, event);
    }
    buffer_putc(request->out, ']');
    request->run->modules_version = cursor.modules->version;
    cursor_free(&cursor);
    return true;
}
