/* JSON Lines: one object for each event. */
#include "base/escape.h"
#include "output/describe.h"
#include "output/view.h"

/* Begins a member or, with no name, an element. */
static void key(struct buffer *out, const char *name)
{
    char last = out->data[out->size - 1];
    if (last != '{' && last != '[')
        buffer_putc(out, ',');
    if (name) {
        buffer_putc(out, '"');
        buffer_puts(out, name);
        buffer_puts(out, "\":");
    }
}

static void literal(struct buffer *out, const char *name, const char *text)
{
    key(out, name);
    buffer_puts(out, text);
}

static void number(struct buffer *out, const char *name, int64_t value)
{
    key(out, name);
    buffer_decimal(out, value);
}

static void string(struct buffer *out, const char *name, const char *text)
{
    key(out, name);
    escape_json(out, text);
}

static void address(struct buffer *out, const char *name, uint64_t value)
{
    literal(out, name, "\"");
    buffer_0x(out, value);
    buffer_putc(out, '"');
}

static void hex(struct buffer *out, const char *name, const uint8_t *bytes, size_t size)
{
    literal(out, name, "\"");
    buffer_hex_bytes(out, bytes, size, false);
    buffer_putc(out, '"');
}

static void signal_name(struct buffer *out, const char *name, int signal)
{
    literal(out, name, "\"");
    describe_signal(out, signal);
    buffer_putc(out, '"');
}

static void put_registers(struct buffer *out, const char *name, const struct event *event,
                          bool written)
{
    literal(out, name, "{");
    for (unsigned i = 0; i < event->reg_count; i++) {
        const struct event_reg *reg = &event->regs[i];
        size_t size = s390_reg_size(reg->reg);
        if (reg->written != written)
            continue;
        if (size <= sizeof(uint64_t)) {
            address(out, s390_reg_name(reg->reg), s390_load(reg->value, size));
        } else {
            literal(out, s390_reg_name(reg->reg), "\"0x");
            buffer_hex_bytes(out, reg->value, size, false);
            buffer_putc(out, '"');
        }
    }
    buffer_putc(out, '}');
}

static void put_spans(struct buffer *out, const struct event *event)
{
    static const char *const accesses[] = {"", [S390_R] = "r", [S390_W] = "w", [S390_RW] = "rw"};
    literal(out, "mem", "[");
    for (unsigned i = 0; i < event->span_count; i++) {
        const struct event_span *span = &event->spans[i];
        literal(out, NULL, "{");
        string(out, "access", accesses[span->access]);
        address(out, "addr", span->address);
        number(out, "len", (int64_t)span->length);
        hex(out, "data", span->data.data, span->data.size);
        buffer_putc(out, '}');
    }
    buffer_putc(out, ']');
}

static void put_place(struct view *view, struct place place)
{
    if (!place.module)
        return;
    string(view->out, "module", place.module);
    if (place.symbol)
        string(view->out, "symbol", place.symbol);
    number(view->out, "offset", (int64_t)(place.symbol ? place.offset : place.module_offset));
    if (place.file) {
        string(view->out, "file", place.file);
        number(view->out, "line", place.line);
    }
}

static void put_code(struct buffer *out, const uint8_t *bytes, struct view_code code)
{
    hex(out, "bytes", bytes, code.length);
    string(out, "mnemonic", code.text.mnemonic);
    string(out, "operands", code.text.operands);
}

static void put_insn(struct view *view, const struct event *event)
{
    static const struct {
        unsigned flag;
        const char *name;
    } flags[] = {{EVENT_FAULTED, "faulted"},
                 {EVENT_PARTIAL, "interrupted"},
                 {EVENT_INCOMPLETE, "incomplete"}};
    struct buffer *out = view->out;
    const struct event_insn *insn = &event->insn;
    const struct place *callee = view_callee(view, event);
    const struct view_insn *decoded = view_insn(view, event);

    address(out, "pc", event->pc);
    put_code(out, insn->bytes, decoded->code);
    if (insn->flags & EVENT_HAS_TARGET) {
        literal(out, "target", "{");
        address(out, "pc", insn->target_address);
        put_code(out, insn->target, view_code(view, insn->target, insn->target_address));
        buffer_putc(out, '}');
    }
    number(out, "cc", insn->cc);
    put_registers(out, "regs", event, true);
    put_registers(out, "inputs", event, false);
    put_spans(out, event);
    put_place(view, decoded->place);
    if (insn->amode != 64)
        number(out, "amode", insn->amode);
    if (insn->flags & EVENT_TAKEN)
        address(out, "branch", insn->next);
    else if (insn->next != event->pc + decoded->code.length)
        address(out, "next", insn->next);
    if (callee && callee->module)
        string(out, "callee", view_place(view, callee));
    for (size_t i = 0; i < COUNT(flags); i++)
        if (insn->flags & flags[i].flag)
            literal(out, flags[i].name, "true");
}

static void put_syscall(struct view *view, const struct event *event)
{
    struct buffer *out = view->out;
    const struct event_syscall *call = &event->syscall;
    address(out, "pc", event->pc);
    number(out, "number", call->number);
    literal(out, "name", "\"");
    describe_syscall_name(out, call);
    buffer_putc(out, '"');
    literal(out, "args", "[");
    const char *letters = s390_syscall_letters(s390_syscall(call->number, call->is_31_bit));
    for (unsigned n = 0; letters[n]; n++)
        address(out, NULL, call->args[n]);
    buffer_putc(out, ']');
    if (call->returned)
        number(out, "result", call->result);
    if (describe_syscall_errno(call)) {
        literal(out, "errno", "\"");
        describe_errno(out, describe_syscall_errno(call));
        buffer_putc(out, '"');
    }
    view->scratch.size = 0;
    describe_syscall(&view->scratch, call);
    string(out, "text", buffer_string(&view->scratch));
}

static void put_siginfo(struct buffer *out, const struct event *event,
                        const struct event_siginfo *info)
{
    address(out, "pc", event->pc);
    number(out, "number", info->number);
    signal_name(out, "name", info->number);
    number(out, "code", info->code);
    string(out, "cause", describe_cause(info));
    if (event_is_fault(info))
        address(out, "addr", info->address);
    if (describe_has_sender(info))
        number(out, "sender", info->sender);
    if (describe_has_value(info))
        number(out, "value", info->value);
}

static void put_signal(struct view *view, const struct event *event)
{
    static const char *const outcomes[] = {"handled", "ignored", "stops", "kills"};
    put_siginfo(view->out, event, &event->signal.info);
    string(view->out, "outcome", outcomes[event->signal.outcome]);
    if (event->signal.outcome == SIGNAL_HANDLED)
        address(view->out, "handler", event->signal.handler);
    put_registers(view->out, "regs", event, true);
}

static void put_map(struct view *view, const struct event *event)
{
    string(view->out, "action", event->map.loaded ? "load" : "unload");
    address(view->out, "start", event->map.start);
    address(view->out, "end", event->map.end);
    string(view->out, "path", event->map.path);
}

static void put_thread(struct view *view, const struct event *event)
{
    string(view->out, "action", event->thread.starts ? "start" : "end");
    number(view->out, "ordinal", event->thread.ordinal);
    if (event->thread.starts) {
        address(view->out, "pc", event->pc);
        put_registers(view->out, "regs", event, true);
    }
}

static void put_exit(struct view *view, const struct event *event)
{
    number(view->out, "status", event->exit.status);
    if (event->exit.signal)
        signal_name(view->out, "signal", event->exit.signal);
}

static void put_crash(struct view *view, const struct event *event)
{
    struct buffer *out = view->out;
    const struct event_crash *crash = &event->crash;
    struct event_siginfo info = crash->info;
    const struct event_span *operand;
    info.address = crash_address(event, &operand);
    put_siginfo(out, event, &info);
    if (crash->has_insn)
        put_code(out, crash->bytes, view_code(view, crash->bytes, event->pc));
    address(out, "psw_mask", crash->psw_mask);
    address(out, "psw_addr", crash->psw_address);
    put_registers(out, "regs", event, true);

    literal(out, "stack", "[");
    for (unsigned i = 0; i < crash->frame_count; i++) {
        literal(out, NULL, "{");
        address(out, "pc", crash->frames[i]);
        put_place(view, modules_locate(view->modules, event->pid, crash->frames[i]));
        buffer_putc(out, '}');
    }
    buffer_putc(out, ']');

    struct wire_event past;
    literal(out, "history", "[");
    for (unsigned age = HISTORY_LENGTH; age-- > 0;) {
        if (history_get(&view->history, event->tid, age, &past)) {
            literal(out, NULL, "{");
            put_insn(view, &past.event);
            buffer_putc(out, '}');
        }
    }
    buffer_putc(out, ']');
}

void jsonl_print(struct view *view, const struct event *event)
{
    static const struct {
        const char *name;
        void (*put)(struct view *, const struct event *);
    } types[] = {
        [EVENT_INSN] = {"insn", put_insn},       [EVENT_SYSCALL] = {"syscall", put_syscall},
        [EVENT_SIGNAL] = {"signal", put_signal}, [EVENT_MAP] = {"map", put_map},
        [EVENT_THREAD] = {"thread", put_thread}, [EVENT_EXIT] = {"exit", put_exit},
        [EVENT_CRASH] = {"crash", put_crash},
    };
    if (event->hidden)
        return;
    buffer_putc(view->out, '{');
    string(view->out, "type", types[event->type].name);
    if (event->type == EVENT_INSN)
        number(view->out, "seq", (int64_t)event->insn.seq);
    number(view->out, "pid", event->pid);
    number(view->out, "tid", event->tid);
    types[event->type].put(view, event);
    buffer_puts(view->out, "}\n");
}
