#include "output/json.h"

#include "base/escape.h"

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

void json_literal(struct buffer *out, const char *name, const char *text)
{
    key(out, name);
    buffer_puts(out, text);
}

void json_number(struct buffer *out, const char *name, int64_t value)
{
    key(out, name);
    buffer_decimal(out, value);
}

void json_string(struct buffer *out, const char *name, const char *text)
{
    key(out, name);
    escape_json(out, text);
}

void json_address(struct buffer *out, const char *name, uint64_t value)
{
    json_literal(out, name, "\"");
    buffer_0x(out, value);
    buffer_putc(out, '"');
}

void json_hex(struct buffer *out, const char *name, const uint8_t *bytes, size_t size)
{
    json_literal(out, name, "\"");
    buffer_hex_bytes(out, bytes, size, false);
    buffer_putc(out, '"');
}

void json_registers(struct buffer *out, const char *name, const struct event *event, bool written)
{
    json_literal(out, name, "{");
    for (unsigned i = 0; i < event->reg_count; i++) {
        const struct event_reg *reg = &event->regs[i];
        size_t size = s390_reg_size(reg->reg);
        if (reg->written != written)
            continue;
        if (size <= sizeof(uint64_t)) {
            json_address(out, s390_reg_name(reg->reg), s390_load(reg->value, size));
        } else {
            json_literal(out, s390_reg_name(reg->reg), "\"0x");
            buffer_hex_bytes(out, reg->value, size, false);
            buffer_putc(out, '"');
        }
    }
    buffer_putc(out, '}');
}

void json_place(struct buffer *out, struct place place)
{
    if (!place.module)
        return;
    json_string(out, "module", place.module);
    if (place.symbol)
        json_string(out, "symbol", place.symbol);
    json_number(out, "offset", (int64_t)(place.symbol ? place.offset : place.module_offset));
    if (place.file) {
        json_string(out, "file", place.file);
        json_number(out, "line", place.line);
    }
}

void json_begin(struct buffer *out, const char *type)
{
    buffer_putc(out, '{');
    json_string(out, "type", type);
}

void json_end(struct buffer *out)
{
    buffer_puts(out, "}\n");
}
