#include "symbols/data/render_number.h"

#include <inttypes.h>

#include "base/escape.h"

bool render_has(struct buffer *out, const struct value *value, enum unavailable missing)
{
    if (missing == UNAVAILABLE_UNREADABLE && value->is_stored)
        buffer_printf(out, "<cannot read 0x%" PRIx64 ">", value->address);
    else if (missing)
        buffer_printf(out, "<%s>", unavailable_text(missing));
    return !missing;
}

static void put_digits(struct buffer *out, unsigned __int128 number, unsigned base)
{
    if (number >= base)
        put_digits(out, number / base, base);
    buffer_putc(out, "0123456789abcdef"[number % base]);
}

static void put_character(struct buffer *out, uint8_t c)
{
    static const char controls[] = "abtnvfr";
    if (c >= '\a' && c <= '\r')
        buffer_printf(out, " '\\%c'", controls[c - '\a']);
    else if (c < ' ' || c > '~')
        buffer_printf(out, " '\\%03o'", c);
    else
        buffer_printf(out, c == '\'' || c == '\\' ? " '\\%c'" : " '%c'", c);
}

void render_integer(struct buffer *out, struct eval_context *eval, const struct value *value,
                    char format)
{
    uint8_t bytes[16] = {0};
    uint64_t size = 0;
    unsigned __int128 number = 0;
    bool is_sized = type_size(eval, value->type, &size) && size && size <= sizeof bytes;
    if (!render_has(out, value,
                    is_sized ? value_fetch(eval, value, size, bytes) : UNAVAILABLE_UNSUPPORTED))
        return;
    bool is_negative =
        bytes[0] >> 7 && (format == 'd' || (strchr("c", format) && type_is_signed(value->type)));
    for (size_t i = 0; i < size; i++)
        number = number << 8 | (uint8_t)(is_negative ? ~bytes[i] : bytes[i]);
    buffer_puts(out, is_negative ? "-" : (format == 'x' ? "0x" : (format == 'o' ? "0" : "")));
    put_digits(out, number + is_negative,
               format == 'x' ? 16 : (format == 'o' ? 8 : (format == 't' ? 2 : 10)));
    if (format == 'c' || (!format && type_is_character(value->type)))
        put_character(out, bytes[size - 1]);
    else if (!format && number < 0x80 &&
             die_number(type_die(value->type), DW_AT_encoding, 0) == DW_ATE_UTF)
        put_character(out, (uint8_t)number);
}

void render_float(struct buffer *out, struct eval_context *eval, const struct value *value)
{
    _Float128 number;
    uint64_t size = 0;
    type_size(eval, value->type, &size);
    if (!render_has(out, value, value_float(eval, value, &number)))
        return;
    char text[64];
    strfromf128(text, sizeof text, size == 4 ? "%.9g" : (size == 8 ? "%.17g" : "%.36g"), number);
    buffer_puts(out, text);
}

void render_complex(struct buffer *out, struct eval_context *eval, const struct value *value)
{
    struct value part;
    uint64_t size = 0;
    type_size(eval, value->type, &size);
    for (size_t i = 0; i < 2; i++) {
        value_part(value, i * size / 2, type_built_in(TYPE_FLOAT, size / 2), &part);
        render_float(out, eval, &part);
        buffer_puts(out, i ? "i" : " + ");
    }
}

void render_enum(struct buffer *out, struct eval_context *eval, const struct value *value,
                 uint64_t number)
{
    Dwarf_Die type = type_die(value->type);
    uint64_t bits = 0;
    bool has_flags = true;
    die_each(child, type) {
        uint64_t own = die_number(child, DW_AT_const_value, 0);
        if (own == number) {
            escape_text(out, die_name(child));
            return;
        }
        has_flags &= !(own & (own - 1));
        bits |= own;
    }
    if (!has_flags || !number || number & ~bits) {
        render_integer(out, eval, value, 0);
        return;
    }
    const char *separator = "(";
    die_each(child, type) {
        if (die_number(child, DW_AT_const_value, 0) & number) {
            buffer_puts(out, separator);
            escape_text(out, die_name(child));
            separator = " | ";
        }
    }
    buffer_putc(out, ')');
}
