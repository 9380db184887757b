#include "analysis/checks/print.h"

#include <inttypes.h>

#include "arch/s390x/syntax.h"
#include "base/escape.h"
#include "base/io.h"
#include "output/json.h"

static void disassemble(const struct finding_insn *insn, struct s390_text *text)
{
    struct s390_disassembler disassembler = {.syntax = S390_SYNTAX_GNU};
    struct s390_insn decoded;
    s390_decode(insn->bytes, &decoded);
    s390_disassemble(&disassembler, &decoded, insn->stack.items[0].pc, text);
    s390_disassembler_close(&disassembler);
}

static void put_frame(struct buffer *out, const struct finding_frame *frame)
{
    struct buffer text = {0};
    place_describe(&text, &frame->place);
    if (!text.size)
        buffer_0x(&text, frame->pc);
    if (frame->place.file)
        buffer_printf(&text, " (%s:%d)", io_base_name(frame->place.file), frame->place.line);
    escape_text(out, buffer_string(&text));
    buffer_putc(out, '\n');
    buffer_free(&text);
}

static void put_finding(struct buffer *out, const struct finding *finding)
{
    buffer_printf(out, "%s: ", check_name(finding->check));
    escape_text(out, finding->text);
    if (finding->count > 1)
        buffer_printf(out, " (%" PRIu64 " times)", finding->count);
    buffer_putc(out, '\n');
    array_each(insn, &finding->insns) {
        struct s390_text text;
        if (!insn->stack.count)
            continue;
        disassemble(insn, &text);
        buffer_printf(out, "  %s by instruction %" PRIu64 ": %s%s%s\n", insn->role, insn->number,
                      text.mnemonic, *text.operands ? " " : "", text.operands);
        array_each(frame, &insn->stack) {
            buffer_puts(out, frame == insn->stack.items ? "    at   " : "    from ");
            put_frame(out, frame);
        }
    }
    buffer_putc(out, '\n');
}

void print_findings_listing(struct buffer *out, const struct check_report *report)
{
    size_t count = report->findings.count;
    array_each(finding, &report->findings)
        put_finding(out, finding);
    if (count)
        buffer_printf(out, "%zu finding%s", count, count == 1 ? "" : "s");
    else
        buffer_puts(out, "No findings");
    buffer_printf(out, " in %" PRIu64 " instructions", report->instructions);
    if (report->suppressed)
        buffer_printf(out, "; %" PRIu64 " suppressed", report->suppressed);
    buffer_puts(out, report->levels.count ? ".\n\nThe executed code needs at least:\n" : ".\n");
    array_each(level, &report->levels) {
        size_t start = out->size;
        buffer_printf(out, "  %-6s", s390_level_name(level->level));
        escape_text(out, level->module ?: "(code in no file)");
        if (level->level == S390_Z900) {
            buffer_putc(out, '\n');
            continue;
        }
        buffer_pad_to(out, start + 28);
        buffer_printf(out, " for %s at ", level->mnemonic);
        put_frame(out, &level->frame);
    }
}

static void json_frame(struct buffer *out, const struct finding_frame *frame)
{
    json_address(out, "pc", frame->pc);
    json_place(out, frame->place);
}

static void json_insn(struct buffer *out, const struct finding_insn *insn)
{
    struct s390_text text;
    json_number(out, "number", (int64_t)insn->number);
    json_string(out, "role", insn->role);
    if (!insn->stack.count)
        return;
    disassemble(insn, &text);
    json_number(out, "pid", insn->pid);
    json_number(out, "tid", insn->tid);
    json_frame(out, insn->stack.items);
    json_string(out, "mnemonic", text.mnemonic);
    json_string(out, "operands", text.operands);
    json_literal(out, "stack", "[");
    array_each(frame, &insn->stack) {
        json_literal(out, NULL, "{");
        json_frame(out, frame);
        buffer_putc(out, '}');
    }
    buffer_putc(out, ']');
}

void print_findings_jsonl(struct buffer *out, const struct check_report *report)
{
    array_each(finding, &report->findings) {
        json_begin(out, "finding");
        json_string(out, "check", check_name(finding->check));
        json_number(out, "count", (int64_t)finding->count);
        json_string(out, "text", finding->text);
        json_insn(out, finding->insns.items);
        json_literal(out, "related", "[");
        for (size_t i = 1; i < finding->insns.count; i++) {
            json_literal(out, NULL, "{");
            json_insn(out, &finding->insns.items[i]);
            buffer_putc(out, '}');
        }
        buffer_putc(out, ']');
        json_end(out);
    }
    array_each(level, &report->levels) {
        json_begin(out, "level");
        json_string(out, "level", s390_level_name(level->level));
        json_number(out, "number", (int64_t)level->number);
        json_string(out, "mnemonic", level->mnemonic);
        json_frame(out, &level->frame);
        json_end(out);
    }
    json_begin(out, "summary");
    json_number(out, "findings", (int64_t)report->findings.count);
    json_number(out, "suppressed", (int64_t)report->suppressed);
    json_number(out, "instructions", (int64_t)report->instructions);
    json_number(out, "gaps", (int64_t)report->gaps);
    json_end(out);
}
