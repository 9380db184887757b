#include "console/show.h"

#include <inttypes.h>
#include <signal.h>

#include "base/escape.h"
#include "base/io.h"
#include "event/event_builder.h"
#include "output/describe.h"
#include "output/listing.h"
#include "symbols/data/locate.h"

enum { LINES_AROUND = 2, INSTRUCTIONS_AHEAD = 3, REGISTERS_A_LINE = 4 };

void show_variables(struct eval_context *eval, int set, struct style style, struct strings *lines)
{
    struct dies variables = {0};
    struct buffer line = {0};
    lookup_all(eval->frame, (enum variable_set)set, &variables);
    array_each(variable, &variables) {
        struct value value;
        line.size = 0;
        locate_variable(eval, *variable, NULL, &value);
        escape_text(&line, die_name(*variable));
        buffer_puts(&line, style.is_brief ? "=" : " = ");
        render(&line, eval, &value, style);
        strings_add(lines, buffer_string(&line));
    }
    buffer_free(&line);
    free(variables.items);
}

static void show_function(struct console *console, struct frames *frames, const struct frame *frame)
{
    struct error unused;
    struct buffer name = {0};
    struct strings arguments = {0};
    die_put_name(&name, frame->function);
    view_paint(&console->view, PAINT_HEADING);
    escape_text(&console->out, buffer_string(&name));
    view_paint(&console->view, PAINT_PLAIN);
    show_variables(&(struct eval_context){frames, frame, .error = &unused}, VARIABLES_ARGUMENTS,
                   (struct style){.is_brief = true}, &arguments);
    buffer_puts(&console->out, " (");
    for (size_t i = 0; i < arguments.count; i++)
        buffer_printf(&console->out, "%s%s", i ? ", " : "", arguments.items[i]);
    buffer_putc(&console->out, ')');
    strings_free(&arguments);
    buffer_free(&name);
}

void show_frame(struct console *console, struct frames *frames, const struct frame *frame)
{
    struct buffer *out = &console->out;
    if (frame->is_trampoline) {
        buffer_puts(out, "<signal handler called>");
    } else if (frame->function.addr) {
        show_function(console, frames, frame);
    } else {
        struct place place = modules_locate(frames->modules, frames->ctx->pid, frame->at);
        place.offset += frame->pc - frame->at;
        place.module_offset += frame->pc - frame->at;
        listing_place(&console->view, &place, frame->pc);
    }
    if (frame->file && frame->line) {
        buffer_puts(out, " at ");
        escape_text(out, io_base_name(frame->file));
        buffer_printf(out, ":%d", frame->line);
    }
    buffer_puts(out, frame->is_inlined ? " (inlined)\n" : "\n");
}

static void show_mark(struct console *console, bool is_here)
{
    view_paint(&console->view, is_here ? PAINT_HEADING : PAINT_PLAIN);
    buffer_puts(&console->out, is_here ? "=>" : "  ");
}

static void end_line(struct console *console)
{
    view_paint(&console->view, PAINT_PLAIN);
    buffer_putc(&console->out, '\n');
}

int show_source(struct console *console, const char *file, int first, int count)
{
    const struct frame *frame = console->thread ? console_frame(console) : NULL;
    bool is_own = frame && frame->file && strcmp(frame->file, file) == 0;
    int line = first < 1 ? 1 : first;
    int shown = 0;
    for (const char *text;
         line - first < count && (text = sources_line(&console->view.sources, file, line));
         line++, shown++) {
        show_mark(console, is_own && line == frame->line);
        buffer_printf(&console->out, "%5d%s", line, *text ? "  " : "");
        escape_text(&console->out, text);
        end_line(console);
    }
    return shown;
}

bool show_code(struct console *console, uint64_t address, uint64_t end, uint64_t count,
               struct error *error)
{
    struct thread_context *thread = console->thread;
    struct buffer *out = &console->out;
    for (; count && address < end; count--) {
        uint8_t bytes[S390_MAX_LENGTH] = {0};
        size_t size = thread->ops->read(thread, address, bytes, sizeof bytes);
        struct view_code code = view_code(&console->view, bytes, address);
        if (size < code.length)
            return console_fail_to_read(console, address + size, error);
        show_mark(console, address == console_frame(console)->pc);
        buffer_printf(out, " %016" PRIX64 " ", address);
        size_t column = out->size;
        buffer_hex_bytes(out, bytes, code.length, true);
        buffer_pad_to(out, column + 2 * S390_MAX_LENGTH + 1);
        buffer_printf(out, *code.text.operands ? "%-6s %s" : "%s%s", code.text.mnemonic,
                      code.text.operands);
        end_line(console);
        address += code.length;
    }
    return true;
}

static void show_instructions(struct console *console, const struct frame *frame, uint64_t count)
{
    struct error error;
    if (!show_code(console, frame->pc, UINT64_MAX, count, &error))
        buffer_printf(&console->out, "   (%s)\n", error.message);
}

static bool has_source(struct console *console, const struct frame *frame)
{
    return frame->file && sources_line(&console->view.sources, frame->file, frame->line);
}

void show_position(struct console *console, const struct frame *frame)
{
    if (has_source(console, frame))
        show_source(console, frame->file, frame->line - LINES_AROUND, 2 * LINES_AROUND + 1);
    else
        show_instructions(console, frame, INSTRUCTIONS_AHEAD);
}

/* A vector register is shown only if more than its floating-point half has changed. */
static bool has_changed(const struct s390_regs *old, const struct s390_regs *now, unsigned reg)
{
    if (reg >= S390_VR && reg < S390_VR + 16)
        return memcmp(old->vr[reg - S390_VR] + 8, now->vr[reg - S390_VR] + 8, 8) != 0;
    return s390_reg_differs(old, now, reg);
}

static void show_changes(struct console *console)
{
    const struct s390_regs *regs = &frames_get(&console->frames, 0)->regs;
    struct buffer *out = &console->out;
    unsigned count = 0;
    for (unsigned reg = 0; console->regs_tid == console->thread->tid && reg <= S390_REG_COUNT;
         reg++) {
        uint8_t value[S390_REG_MAX_SIZE];
        if (!context_knows(console->thread, reg))
            continue;
        if (reg == S390_REG_COUNT ? s390_cc(regs) == s390_cc(&console->regs)
                                  : !has_changed(&console->regs, regs, reg))
            continue;
        buffer_puts(out, !count ? "changed: " : (count % REGISTERS_A_LINE ? " " : "\n         "));
        count++;
        view_paint(&console->view, PAINT_WRITTEN);
        if (reg == S390_REG_COUNT) {
            buffer_printf(out, "cc=%u", s390_cc(regs));
        } else {
            buffer_printf(out, "%s=", s390_reg_name(reg));
            buffer_hex_bytes(out, value, s390_reg_get(regs, reg, value), true);
        }
        view_paint(&console->view, PAINT_PLAIN);
    }
    buffer_puts(out, count ? "\n" : "");
    console->regs = *regs;
    console->regs_tid = console->thread->tid;
}

/* The kernel gives only the page. */
static uint64_t exact_address(struct thread_context *dying, const struct event_siginfo *info)
{
    struct s390_storage storage = context_storage(dying);
    struct event_builder builder;
    const struct event_span *operand;
    builder_start(&builder, EVENT_CRASH, dying->pid, dying->tid, dying->regs->pc);
    builder.event.crash.info = *info;
    builder_add_failing_insn(&builder, *dying->regs, &storage);
    return event_crash_address(&builder.event, &operand);
}

static void show_cause(struct console *console, const struct stop *stop)
{
    static const char *const words[] = {[STOP_START] = "stopped",
                                        [STOP_INTERRUPT] = "interrupted",
                                        [STOP_BREAKPOINT] = "breakpoint ",
                                        [STOP_WATCHPOINT] = "watchpoint ",
                                        [STOP_TRAP] = "trap ",
                                        [STOP_SIGNAL] = "",
                                        [STOP_FIRST] = "the recording has nothing earlier",
                                        [STOP_LAST] = "the recording ends here"};
    struct buffer *out = &console->out;
    size_t start = out->size;
    buffer_puts(out, words[stop->reason] ?: "");
    escape_text(out, stop->trap_id ?: "");
    if (stop->reason == STOP_SIGNAL) {
        struct event_siginfo info = stop->all->signal;
        if (event_is_storage_fault(&info))
            info.address = exact_address(stop->thread, &info);
        describe_siginfo(out, &info);
    }
    if (stop->all->count > 1)
        buffer_printf(out, "%sthread %u", out->size > start ? ", " : "", console->thread->ordinal);
    buffer_puts(out, out->size > start ? ": " : "");
}

/* What the function that has just returned gave, if that is in a register. */
static void show_result(struct console *console, struct type type)
{
    struct error unused;
    struct eval_context eval = console_eval(console, &unused);
    const struct s390_regs *regs = &eval.frame->regs;
    struct value value;
    uint64_t size;
    bool is_float = type_kind(type) == TYPE_FLOAT;
    if (!(is_float || type_is_integral(type) || type_kind(type) == TYPE_REFERENCE) ||
        !type_size(&eval, type, &size) || size > 8)
        return;
    if (is_float)
        value_of_bytes(&value, type, regs->vr[0], size);
    else
        value_of_integer(&eval, &value, type,
                         size > frame_word_size(eval.frame)
                             ? regs->gr[2] << 32 | (uint32_t)regs->gr[3]
                             : regs->gr[2]);
    buffer_puts(&console->out, "returned ");
    render(&console->out, &eval, &value, (struct style){0, console->depth, .has_type = true});
    buffer_putc(&console->out, '\n');
}

void show_stop(struct console *console, const struct stop *stop)
{
    enum step_kind kind = stop->kind;
    const struct frame *frame = console_frame(console);
    show_cause(console, stop);
    show_frame(console, &console->frames, frame);
    if (kind == STEP_BY_INSTRUCTION && has_source(console, frame))
        show_source(console, frame->file, frame->line, 1);
    if (kind == STEP_BY_INSTRUCTION)
        show_instructions(console, frame, INSTRUCTIONS_AHEAD);
    else
        show_position(console, frame);
    show_changes(console);
    if (kind == STEP_OUT && !stop->is_backwards)
        show_result(console, stop->result);
    if (!console->thread->is_recorded)
        return;
    view_paint(&console->view, PAINT_DIM);
    buffer_printf(&console->out, "at instruction %" PRIu64, console->thread->number);
    end_line(console);
}
