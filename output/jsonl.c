#include "output/jsonl.h"

#include "output/describe.h"
#include "output/interpret.h"
#include "output/json.h"
#include "output/view.h"

static void signal_name(struct buffer *out, const char *name, int signal)
{
    json_literal(out, name, "\"");
    describe_signal(out, signal);
    buffer_putc(out, '"');
}

static void put_spans(struct buffer *out, const struct event *event)
{
    static const char *const accesses[] = {"", [S390_R] = "r", [S390_W] = "w", [S390_RW] = "rw"};
    json_literal(out, "mem", "[");
    for (unsigned i = 0; i < event->span_count; i++) {
        const struct event_span *span = &event->spans[i];
        json_literal(out, NULL, "{");
        json_string(out, "access", accesses[span->access]);
        json_address(out, "addr", span->address);
        json_number(out, "len", (int64_t)span->length);
        json_hex(out, "data", span->data.data, span->data.size);
        buffer_putc(out, '}');
    }
    buffer_putc(out, ']');
}

void jsonl_code(struct buffer *out, const uint8_t *bytes, struct view_code code)
{
    json_hex(out, "bytes", bytes, code.length);
    json_string(out, "mnemonic", code.text.mnemonic);
    json_string(out, "operands", code.text.operands);
}

void jsonl_insn(struct view *view, const struct event *event)
{
    static const struct {
        unsigned flag, among;
        const char *name;
    } flags[] = {{EVENT_FAULTED, EVENT_ABORTED, "faulted"},
                 {EVENT_PARTIAL, EVENT_ABORTED, "interrupted"},
                 {EVENT_ABORTED, EVENT_ABORTED, "aborted"},
                 {EVENT_INCOMPLETE, EVENT_INCOMPLETE, "incomplete"}};
    struct buffer *out = view->out;
    const struct event_insn *insn = &event->insn;
    const struct place *callee = view_callee(view, event);
    const struct view_insn *decoded = view_insn(view, event);

    json_address(out, "pc", event->pc);
    jsonl_code(out, insn->bytes, decoded->code);
    if (insn->flags & EVENT_HAS_TARGET) {
        json_literal(out, "target", "{");
        json_address(out, "pc", insn->target_address);
        jsonl_code(out, insn->target, view_code(view, insn->target, insn->target_address));
        buffer_putc(out, '}');
    }
    json_number(out, "cc", insn->cc);
    json_registers(out, "regs", event, true);
    json_registers(out, "inputs", event, false);
    put_spans(out, event);
    if (view->options.shows_values) {
        struct interpretation numbers;
        interpret(event, &numbers);
        interpret_json(out, &numbers);
    }
    json_place(view->out, decoded->place);
    if (insn->amode != 64)
        json_number(out, "amode", insn->amode);
    if (insn->flags & EVENT_TAKEN)
        json_address(out, "branch", insn->next);
    else if (insn->next != event->pc + decoded->code.length)
        json_address(out, "next", insn->next);
    if (callee && callee->module)
        json_string(out, "callee", view_place(view, callee));
    for (size_t i = 0; i < COUNT(flags); i++)
        if ((insn->flags & flags[i].among) == flags[i].flag)
            json_literal(out, flags[i].name, "true");
}

static void put_syscall(struct view *view, const struct event *event)
{
    struct buffer *out = view->out;
    const struct event_syscall *call = &event->syscall;
    json_address(out, "pc", event->pc);
    json_number(out, "number", call->number);
    json_literal(out, "name", "\"");
    describe_syscall_name(out, call);
    buffer_putc(out, '"');
    const struct s390_subcall *subcall = s390_subcall(call->number, call->args[0]);
    if (subcall)
        json_string(out, "subcall", subcall->name);
    json_literal(out, "args", "[");
    const char *letters = s390_syscall_letters(s390_syscall(call->number, call->is_31_bit));
    for (unsigned n = 0; letters[n]; n++)
        json_address(out, NULL, call->args[n]);
    buffer_putc(out, ']');
    if (call->returned)
        json_number(out, "result", call->result);
    if (describe_syscall_errno(call)) {
        json_literal(out, "errno", "\"");
        describe_errno(out, describe_syscall_errno(call));
        buffer_putc(out, '"');
    }
    view->scratch.size = 0;
    describe_syscall(&view->scratch, call);
    json_string(out, "text", buffer_string(&view->scratch));
    struct event_builder registers;
    if (view_registers(view, event, &registers))
        json_registers(out, "regs", &registers.event, true);
}

void jsonl_siginfo(struct buffer *out, const struct event *event, const struct event_siginfo *info)
{
    json_address(out, "pc", event->pc);
    json_number(out, "number", info->number);
    signal_name(out, "name", info->number);
    json_number(out, "code", info->code);
    json_string(out, "cause", describe_cause(info));
    if (event_is_fault(info))
        json_address(out, "addr", info->address);
    if (describe_has_sender(info))
        json_number(out, "sender", info->sender);
    if (describe_has_value(info))
        json_number(out, "value", info->value);
}

static void put_signal(struct view *view, const struct event *event)
{
    static const char *const outcomes[] = {"handled", "ignored", "stops", "kills"};
    jsonl_siginfo(view->out, event, &event->signal.info);
    json_string(view->out, "outcome", outcomes[event->signal.outcome]);
    if (event->signal.outcome == SIGNAL_HANDLED)
        json_address(view->out, "handler", event->signal.handler);
    json_registers(view->out, "regs", event, true);
}

static void put_map(struct view *view, const struct event *event)
{
    json_string(view->out, "action", event->map.loaded ? "load" : "unload");
    json_address(view->out, "start", event->map.start);
    json_address(view->out, "end", event->map.end);
    json_string(view->out, "path", event->map.path);
}

static void put_thread(struct view *view, const struct event *event)
{
    json_string(view->out, "action", event->thread.starts ? "start" : "end");
    json_number(view->out, "ordinal", event->thread.ordinal);
    if (event->thread.starts) {
        json_address(view->out, "pc", event->pc);
        json_registers(view->out, "regs", event, true);
    }
}

static void put_exit(struct view *view, const struct event *event)
{
    json_number(view->out, "status", event->exit.status);
    if (event->exit.signal)
        signal_name(view->out, "signal", event->exit.signal);
}

void jsonl_frame(struct view *view, const struct event *event, uint64_t address)
{
    json_literal(view->out, NULL, "{");
    json_address(view->out, "pc", address);
    json_place(view->out, modules_locate(view->modules, event->pid, address));
    buffer_putc(view->out, '}');
}

void jsonl_begin(struct buffer *out, const char *type, const struct event *event)
{
    json_begin(out, type);
    if (event->type == EVENT_INSN)
        json_number(out, "seq", (int64_t)event->insn.seq);
    if (event->number &&
        (event->type == EVENT_INSN || event->type == EVENT_SYSCALL || event->type == EVENT_CRASH))
        json_number(out, event->type == EVENT_INSN ? "number" : "instruction",
                    (int64_t)event->number);
    json_number(out, "pid", event->pid);
    json_number(out, "tid", event->tid);
}

void jsonl_print(struct view *view, const struct event *event)
{
    static const struct {
        const char *name;
        void (*put)(struct view *, const struct event *);
    } types[] = {
        [EVENT_INSN] = {"insn", jsonl_insn},     [EVENT_SYSCALL] = {"syscall", put_syscall},
        [EVENT_SIGNAL] = {"signal", put_signal}, [EVENT_MAP] = {"map", put_map},
        [EVENT_THREAD] = {"thread", put_thread}, [EVENT_EXIT] = {"exit", put_exit},
    };
    if (event->hidden)
        return;
    jsonl_begin(view->out, types[event->type].name, event);
    types[event->type].put(view, event);
    json_end(view->out);
}
