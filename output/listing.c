#include "output/listing.h"

#include <inttypes.h>

#include "base/escape.h"
#include "base/hex.h"
#include "base/io.h"
#include "output/abridge.h"
#include "output/describe.h"
#include "output/interpret.h"
#include "output/view.h"

enum {
    ADDRESS_WIDTH = 16,
    CODE_WIDTH = 2 * S390_MAX_LENGTH,
    MNEMONIC_WIDTH = 7,
    OPERANDS_WIDTH = 24,
    ARROW_WIDTH = 4,
    THREAD_WIDTH = 10,
    SHOWN_DATA = 16,
    CLASSIC_DATA = 8,
    DEEPEST_SHOWN = 40,
    LONGEST_OPERAND = 64,
};

/* An address has as many digits as its addressing mode gives it. */
static void put_address(struct buffer *out, uint64_t address, unsigned amode)
{
    buffer_hex(out, address, (amode + 3) / 4);
}

static void put_padded(struct buffer *out, const char *text, size_t width)
{
    size_t start = out->size;
    buffer_puts(out, text);
    buffer_pad_to(out, start + width);
}

void listing_begin_line(struct view *view, const struct event *event)
{
    if (!view->shows_threads)
        return;
    size_t start = view->out->size;
    buffer_putc(view->out, '[');
    buffer_decimal(view->out, event->tid);
    buffer_putc(view->out, ']');
    buffer_pad_to(view->out, start + THREAD_WIDTH);
}

static void end_line(struct buffer *out)
{
    size_t size = out->size;
    while (out->data[size - 1] == ' ')
        size--;
    out->size = size;
    buffer_putc(out, '\n');
}

void listing_source(struct buffer *out, const struct place *place)
{
    if (!place->file)
        return;
    buffer_puts(out, "  ");
    escape_text(out, io_base_name(place->file));
    buffer_putc(out, ':');
    buffer_decimal(out, place->line);
}

void listing_place(struct view *view, const struct place *place, uint64_t address)
{
    if (place->module)
        abridge(view->out, view_place(view, place));
    else
        buffer_0x(view->out, address);
}

static inline char *write_register(char *at, const struct event_reg *reg)
{
    const char *name = s390_reg_name(reg->reg); /* it has two letters or three */
    memcpy(at, name, 3);
    at += name[2] ? 3 : 2;
    *at++ = '=';
    return reg->reg < S390_AR ? hex_put_bytes(at, reg->value, 8, true)
                              : hex_put_bytes(at, reg->value, s390_reg_size(reg->reg), true);
}

void listing_register(struct buffer *out, const struct event_reg *reg)
{
    char *end = write_register(buffer_extend(out, LONGEST_OPERAND), reg);
    out->size = (size_t)(end - out->data);
}

static bool has_heading(const struct view *view, const struct event *event,
                        const struct place *place)
{
    const struct place *last = &view->heading;
    return event->tid == view->heading_tid && place->module == last->module &&
           place->symbol == last->symbol && place->file == last->file && place->line == last->line;
}

static void put_heading(struct view *view, const struct event *event, struct place place)
{
    view->heading_tid = event->tid;
    view->heading = place;

    listing_begin_line(view, event);
    place.offset = 0;
    view_paint(view, PAINT_HEADING);
    if (!place.module)
        buffer_puts(view->out, "(no file)");
    else
        escape_text(view->out,
                    place.symbol && place.in_program ? place.symbol : view_place(view, &place));
    view_paint(view, PAINT_PLAIN);
    listing_source(view->out, &place);
    const char *text = view->options.shows_source && place.file
                           ? sources_line(&view->sources, place.file, place.line)
                           : NULL;
    if (text && *text) {
        buffer_puts(view->out, "  | ");
        escape_text(view->out, text);
    }
    buffer_putc(view->out, '\n');
}

static const char *arrow(const struct event *event)
{
    if (!(event->insn.flags & EVENT_TAKEN))
        return "    ";
    if (event->insn.next == event->pc)
        return " <> ";
    return event->insn.next > event->pc ? " -> " : " <- ";
}

static void put_span(struct view *view, const struct event_span *span, unsigned amode)
{
    struct buffer *out = view->out;
    size_t most = view->is_classic ? CLASSIC_DATA : SHOWN_DATA;
    size_t shown = span->data.size < most ? span->data.size : most;
    buffer_puts(out, "  ");
    if (span->access & S390_W)
        view_paint(view, PAINT_STORED);
    buffer_putc(out, '[');
    put_address(out, span->address, amode);
    buffer_puts(out, "]=");
    buffer_hex_bytes(out, span->data.data, shown, true);
    if (shown < span->length) {
        buffer_puts(out, shown ? "...(" : "?(");
        buffer_decimal(out, (int64_t)span->length);
        buffer_putc(out, ')');
    }
    if (span->access & S390_W)
        view_paint(view, PAINT_PLAIN);
}

/* Does quickly what put_effects does for most instructions. False, with nothing done, for others.
 */
static bool put_plain_effects(struct view *view, const struct event *event,
                              const struct view_insn *known)
{
    struct buffer *out = view->out;
    if (view->options.has_colour || view->options.shows_values || event->insn.amode != 64 ||
        event->insn.flags & (known->code.is_call ? UINT8_MAX : ~(unsigned)EVENT_TAKEN))
        return false;
    const struct event_span *end = event->spans + event->span_count;
    for (const struct event_span *span = event->spans; span < end; span++)
        if (span->length > CLASSIC_DATA || span->data.size != span->length)
            return false;
    char *at = buffer_extend(out, (event->reg_count + event->span_count) * LONGEST_OPERAND);
    for (unsigned i = 0; i < event->reg_count; i++)
        at = write_register(mempcpy(at, "  ", 2), &event->regs[i]);
    for (const struct event_span *span = event->spans; span < end; span++) {
        at = hex_put_word(mempcpy(at, "  [", 3), (uint32_t)(span->address >> 32), true);
        at = hex_put_word(at, (uint32_t)span->address, true);
        at = hex_put_bytes(mempcpy(at, "]=", 2), span->data.data, span->data.size, true);
    }
    out->size = (size_t)(at - out->data);
    return true;
}

static void put_effects(struct view *view, const struct event *event)
{
    struct buffer *out = view->out;
    unsigned flags = event->insn.flags;
    const struct place *callee = view_callee(view, event);
    struct interpretation numbers;
    numbers.count = 0;
    if (view->options.shows_values)
        interpret(event, &numbers);
    if (flags & EVENT_HAS_TARGET) {
        struct s390_text text =
            view_code(view, event->insn.target, event->insn.target_address).text;
        buffer_printf(out, "  {%s%s%s}", text.mnemonic, *text.operands ? " " : "", text.operands);
    }
    for (unsigned i = 0; i < event->reg_count; i++) {
        buffer_puts(out, "  ");
        if (event->regs[i].written)
            view_paint(view, PAINT_WRITTEN);
        listing_register(out, &event->regs[i]);
        if (event->regs[i].written)
            view_paint(view, PAINT_PLAIN);
        if (numbers.count)
            interpret_print(out, &numbers, &event->regs[i]);
    }
    for (unsigned i = 0; i < event->span_count; i++) {
        put_span(view, &event->spans[i], event->insn.amode);
        if (numbers.count)
            interpret_print(out, &numbers, &event->spans[i]);
    }
    if (callee) {
        buffer_puts(out, "  ");
        escape_text(out, view_place(view, callee));
    }
    if ((flags & EVENT_ABORTED) == EVENT_ABORTED)
        buffer_puts(out, flags & EVENT_INCOMPLETE ? "  (transaction aborted; more was put back)"
                                                  : "  (transaction aborted)");
    else if (flags & EVENT_FAULTED)
        buffer_puts(out, "  (faulted)");
    else if (flags & EVENT_PARTIAL)
        buffer_puts(out, "  (interrupted)");
    else if (flags & EVENT_INCOMPLETE)
        buffer_puts(out, "  (may use more)");
}

/* All of a line that comes before the effects. Returns where its condition code lies in the output.
 */
static size_t put_code(struct view *view, const struct event *event,
                       const struct view_code *decoded)
{
    struct buffer *out = view->out;
    const struct event_insn *insn = &event->insn;
    buffer_pad_to(out, out->size + ADDRESS_WIDTH - (insn->amode + 3U) / 4);
    put_address(out, event->pc, insn->amode);
    buffer_add(out, (char[]){' ', (char)insn->space_mode, ' '}, 3);
    size_t code = out->size;
    buffer_hex_bytes(out, insn->bytes, decoded->length, true);
    buffer_pad_to(out, code + CODE_WIDTH + 1);
    view_paint(view, PAINT_PLAIN);
    size_t cc = out->size;
    buffer_hex(out, s390_cc_bit(insn->cc), 1);
    view_paint(view, PAINT_BRANCH);
    buffer_puts(out, arrow(event));
    view_paint(view, PAINT_PLAIN);

    size_t text = out->size;
    put_padded(out, decoded->text.mnemonic, MNEMONIC_WIDTH);
    buffer_putc(out, ' ');
    buffer_puts(out, decoded->text.operands);
    buffer_pad_to(out, text + MNEMONIC_WIDTH + 1 + OPERANDS_WIDTH);
    return cc;
}

/* The same from the last time, if there is no colour. */
static void put_known_code(struct view *view, const struct event *event, struct view_insn *known)
{
    struct buffer *out = view->out;
    struct view_line *line = &known->line;
    size_t start = out->size;
    if (line->amode == event->insn.amode && line->space_mode == event->insn.space_mode) {
        memcpy(buffer_extend(out, sizeof line->text), line->text, sizeof line->text);
        out->size = start + line->size;
        out->data[start + line->cc] = "8421"[event->insn.cc % 4];
        memcpy(out->data + start + line->cc + 1, arrow(event), ARROW_WIDTH);
        return;
    }
    size_t cc = put_code(view, event, &known->code);
    if (view->options.has_colour || out->size - start > sizeof line->text)
        return;
    *line = (struct view_line){event->insn.amode, event->insn.space_mode, (uint8_t)(cc - start),
                               .size = (uint8_t)(out->size - start)};
    memcpy(line->text, out->data + start, line->size);
}

static void put_insn(struct view *view, const struct event *event, struct view_insn *known)
{
    view_paint(view, PAINT_DIM);
    if (view->options.shows_numbers)
        buffer_printf(view->out, "%10" PRIu64 " ", event->number ?: event->insn.seq);
    put_known_code(view, event, known);
    if (!put_plain_effects(view, event, known))
        put_effects(view, event);
    end_line(view->out);
}

void listing_insn(struct view *view, const struct event *event)
{
    put_insn(view, event, view_insn(view, event));
}

static void put_signal(struct view *view, const struct event *event)
{
    static const char *const outcomes[] = {[SIGNAL_HANDLED] = "handled by ",
                                           [SIGNAL_IGNORED] = "ignored",
                                           [SIGNAL_STOPS] = "stops the process",
                                           [SIGNAL_KILLS] = "ends the process"};
    buffer_puts(view->out, "signal ");
    describe_siginfo(view->out, &event->signal.info);
    buffer_printf(view->out, ": %s", outcomes[event->signal.outcome]);
    if (event->signal.outcome != SIGNAL_HANDLED)
        return;
    struct place handler = modules_locate(view->modules, event->pid, event->signal.handler);
    listing_place(view, &handler, event->signal.handler);
}

static void put_note(struct view *view, const struct event *event)
{
    struct buffer *out = view->out;
    if (event->type == EVENT_SYSCALL) {
        buffer_puts(out, "syscall ");
        describe_syscall(out, &event->syscall);
    } else if (event->type == EVENT_SIGNAL) {
        put_signal(view, event);
    } else if (event->type == EVENT_MAP) {
        buffer_puts(out, event->map.loaded ? "map " : "unmap ");
        buffer_hex(out, event->map.start, ADDRESS_WIDTH);
        buffer_putc(out, '-');
        buffer_hex(out, event->map.end - 1, ADDRESS_WIDTH);
        buffer_putc(out, ' ');
        escape_text(out, event->map.path);
    } else if (event->type == EVENT_THREAD) {
        buffer_printf(out, "thread %u of process %d %s", event->thread.ordinal, event->pid,
                      event->thread.starts ? "joins the trace" : "ends");
    } else if (event->exit.signal) {
        buffer_puts(out, "killed by ");
        describe_signal(out, event->exit.signal);
    } else {
        buffer_printf(out, "exit %d", event->exit.status);
    }
}

void listing_print(struct view *view, const struct event *event)
{
    if (event->type == EVENT_THREAD && !view->first_tid)
        view->first_tid = event->tid;
    view->shows_threads |= event->type == EVENT_THREAD && event->tid != view->first_tid;
    /* Mappings from before the first instruction are not listed, nor is a sole thread's start and
     * end. */
    if (event->hidden || (event->type == EVENT_MAP && !view->has_listed) ||
        (event->type == EVENT_THREAD && !view->shows_threads))
        return;

    if (event->type == EVENT_INSN) {
        view->has_listed = true;
        struct view_insn *known = view_insn(view, event);
        if (!has_heading(view, event, &known->place))
            put_heading(view, event, known->place);
        listing_begin_line(view, event);
        put_insn(view, event, known);
    } else {
        listing_begin_line(view, event);
        struct event_builder registers;
        listing_indent(view->out, event->type <= EVENT_SIGNAL ? view->depth : 0);
        put_note(view, event);
        buffer_putc(view->out, '\n');
        if (event->type == EVENT_SYSCALL && view_registers(view, event, &registers))
            listing_registers(view->out, &registers.event);
    }
}

void listing_address(struct view *view, const struct event *event, uint64_t shown, uint64_t address)
{
    struct place place = modules_locate(view->modules, event->pid, address);
    place.offset += shown - address;
    place.module_offset += shown - address;
    buffer_hex(view->out, shown, 16);
    buffer_puts(view->out, place.module ? "  " : "  (no file)");
    abridge(view->out, view_place(view, &place));
    listing_source(view->out, &place);
    buffer_putc(view->out, '\n');
}

void listing_registers(struct buffer *out, const struct event *event)
{
    enum { LINE_WIDTH = 96, INDENT = 4, NAME_WIDTH = 3 };
    size_t line = 0;
    for (unsigned i = 0; i < event->reg_count; i++) {
        const struct event_reg *reg = &event->regs[i];
        const char *name = s390_reg_name(reg->reg);
        if (!i || name[0] != s390_reg_name(reg[-1].reg)[0] ||
            out->size - line + 2 * s390_reg_size(reg->reg) + NAME_WIDTH + 3 > LINE_WIDTH) {
            buffer_puts(out, i ? "\n" : "");
            line = out->size;
            buffer_pad_to(out, line + INDENT - 2);
        }
        buffer_pad_to(out, out->size + 2 + NAME_WIDTH - strlen(name));
        listing_register(out, reg);
    }
    buffer_putc(out, '\n');
}

/* An odd address is the last byte of a call: it shows where that returns, as debuggers do. */
void listing_frame(struct view *view, const struct event *event, unsigned number, uint64_t address)
{
    buffer_printf(view->out, "    #%-2u ", number);
    listing_address(view, event, number ? address + address % 2 : address, address);
}

void listing_indent(struct buffer *out, size_t depth)
{
    buffer_pad_to(out, out->size + 2 * (depth < DEEPEST_SHOWN ? depth : DEEPEST_SHOWN));
    if (depth > DEEPEST_SHOWN)
        buffer_printf(out, "(%zu) ", depth);
}
