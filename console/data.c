#include "console/data.h"

#include <inttypes.h>

#include "base/escape.h"
#include "base/number.h"
#include "console/show.h"
#include "expr/evaluate.h"
#include "expr/names.h"
#include "expr/operators.h"

bool data_print(const struct invocation *args)
{
    struct buffer *out = &args->console->out;
    struct eval_context eval = console_eval(args->console, args->error);
    struct style style;
    struct value value;
    if (!args_style(args, &style) || !evaluate(&eval, args->text, &value))
        return false;
    style.has_type = true;
    escape_text(out, args->text);
    buffer_puts(out, " = ");
    render(out, &eval, &value, style);
    buffer_putc(out, '\n');
    return true;
}

bool data_type(const struct invocation *args)
{
    struct buffer *out = &args->console->out;
    struct eval_context eval = console_eval(args->console, args->error);
    struct value value;
    uint64_t size;
    if (!evaluate_type(&eval, args->text, &value.type) && !evaluate(&eval, args->text, &value))
        return false;
    render_type(out, &eval, value.type);
    if (type_kind(value.type) != TYPE_FUNCTION && type_size(&eval, value.type, &size))
        buffer_printf(out, ", of size %" PRIu64, size);
    buffer_putc(out, '\n');
    die_each(member, type_die(value.type)) {
        if (die_tag(member) != DW_TAG_member || die_has(member, DW_AT_declaration))
            continue;
        uint64_t bit =
            8 * die_number(member, DW_AT_data_member_location, 0) +
            die_number(member, DW_AT_data_bit_offset, die_number(member, DW_AT_bit_offset, 0));
        buffer_printf(out, "  +%-4" PRIu64 " ", bit / 8);
        escape_text(out, die_name(member));
        buffer_puts(out, ": ");
        render_type(out, &eval, type_of(member));
        if (die_has(member, DW_AT_bit_size))
            buffer_printf(out, ", bits %" PRIu64 " to %" PRIu64, bit % 8,
                          bit % 8 + die_number(member, DW_AT_bit_size, 0) - 1);
        buffer_putc(out, '\n');
    }
    return true;
}

bool data_variables(const struct invocation *args)
{
    struct eval_context eval = console_eval(args->console, args->error);
    struct strings lines = {0};
    struct style style;
    if (!args_style(args, &style))
        return false;
    if (!eval.frame->unit.addr)
        return fail(args->error, "this code has no debug information; build it with -g");
    show_variables(&eval, args->variant, style, &lines);
    for (size_t i = 0; i < lines.count; i++)
        buffer_printf(&args->console->out, "%s\n", lines.items[i]);
    buffer_puts(&args->console->out, lines.count ? "" : "there are none\n");
    strings_free(&lines);
    return true;
}

static void put_register(struct console *console, unsigned reg, bool is_last)
{
    struct buffer *out = &console->out;
    const struct frame *frame = console_frame(console);
    uint8_t value[S390_REG_MAX_SIZE];
    size_t size = s390_reg_get(&frame->regs, reg, value);
    buffer_printf(out, "%3s=", s390_reg_name(reg));
    if (frame->knows[reg])
        buffer_hex_bytes(out, value, size, true);
    else
        buffer_printf(out, "%-*s", is_last ? 0 : 2 * (int)size,
                      unavailable_register(&console->frames, frame) == UNAVAILABLE_UNKNOWN
                          ? "<unknown>"
                          : "<not saved>");
    buffer_putc(out, is_last ? '\n' : ' ');
}

static int register_named(const char *name)
{
    return parse_register_name(name + (*name == '$' || *name == '%'));
}

bool data_registers(const struct invocation *args)
{
    struct buffer *out = &args->console->out;
    const struct frame *frame = console_frame(args->console);
    SCOPED char *text = alloc_string(args->text);
    bool is_all = strcmp(text, "all") == 0;
    for (char *rest = text, *name; !is_all && (name = strtok_r(rest, " \t,", &rest));) {
        if (register_named(name) >= 0 && register_named(name) < S390_REG_COUNT)
            put_register(args->console, (unsigned)register_named(name), true);
        else if (register_named(name) == CODE_PC)
            buffer_printf(out, " pc=%016" PRIX64 "\n", frame->pc);
        else
            return fail(args->error, "there is no register %s", name);
    }
    if (*args->text && !is_all)
        return true;
    for (unsigned reg = 0; reg < (is_all ? S390_REG_COUNT : S390_AR); reg++)
        put_register(args->console, reg,
                     reg == S390_FPC || reg % (reg < S390_VR ? 4 : 2) == (reg < S390_VR ? 3 : 1));
    buffer_printf(out, " pc=%016" PRIX64, frame->pc);
    if (frame->at == frame->pc && context_knows(args->console->thread, CODE_CC))
        buffer_printf(out, " psw=%016" PRIX64 "  cc=%u", frame->regs.mask, s390_cc(&frame->regs));
    buffer_putc(out, '\n');
    return true;
}

static bool assign(const struct invocation *args, const char *target, const char *source)
{
    struct console *console = args->console;
    struct thread_context *thread = console->thread;
    struct eval_context eval = console_eval(console, args->error);
    int reg = *target == '$' ? register_named(target) : -1;
    struct value old;
    struct value new;
    uint8_t bytes[VALUE_MOST_HELD];
    uint64_t size;
    uint64_t new_size;
    if (!evaluate(&eval, target, &old) || !evaluate(&eval, source, &new))
        return false;
    if (type_kind(old.type) == TYPE_REFERENCE &&
        !(operate_address(&eval, &old) && operate_dereference(&eval, &old)))
        return false;
    bool is_scalar = type_is_integral(old.type) || type_kind(old.type) == TYPE_FLOAT;
    if (is_scalar && !operate_cast(&eval, &new, old.type))
        return false;
    if (!type_size(&eval, old.type, &size) || !type_size(&eval, new.type, &new_size) ||
        size != new_size || (!is_scalar && type_kind(old.type) != type_kind(new.type)) ||
        size > sizeof bytes || value_fetch(&eval, &new, size, bytes))
        return fail(args->error, "that value cannot be put there");
    bool is_pc = reg == CODE_PC;
    if (old.is_stored && !thread->ops->write(thread, old.address, bytes, size))
        return fail(args->error, "cannot write storage at 0x%" PRIx64, old.address);
    if (!old.is_stored && (console->frame || !(is_pc || (reg >= 0 && reg < S390_AR))))
        return fail(
            args->error,
            "only storage that is no bit-field can be altered, and $r0 to $r15 and $pc in frame 0");
    if (!old.is_stored && thread->is_in_kernel)
        return fail(args->error, "this thread is in the kernel; use stepi first");
    if (!old.is_stored)
        *(is_pc ? &thread->regs->pc : &thread->regs->gr[reg]) = s390_load(bytes, size);
    if (!old.is_stored)
        console_select(console, thread);
    return true;
}

bool data_set(const struct invocation *args)
{
    struct console *console = args->console;
    const char *text = args->text;
    size_t length = strcspn(text, " \t");
    const char *rest = text + length + strspn(text + length, " \t");
    uint64_t depth;
    if (length == 5 && strncmp(text, "depth", length) == 0) {
        if (!number_parse(rest, &depth) || depth > RENDER_MOST_DEPTH)
            return fail(args->error, "the depth is a number from 0 to %d", RENDER_MOST_DEPTH);
        console->depth = (unsigned)depth;
        return true;
    }
    if (length >= 3 && strncmp(text, "variable", length) == 0)
        text = rest;
    const char *equals = strchr(text, '=');
    if (!equals)
        return fail(args->error, "write set depth D, or set var EXPR = EXPR");
    if (!console->thread || !console->thread->ops->write)
        return fail(args->error, "only a running program can be altered");
    for (length = (size_t)(equals - text); length && text[length - 1] == ' ';)
        length--;
    SCOPED char *target = alloc_printf("%.*s", (int)length, text);
    return assign(args, target, equals + 1);
}
