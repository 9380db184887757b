#include "base/escape.h"

enum { REPLACEMENT = 0xfffd };

struct character {
    uint32_t code;
    size_t size;
    bool is_safe;
};

static bool is_safe(uint32_t code)
{
    return code >= 0x20 && !(code >= 0x7f && code <= 0x9f) && code != 0x61c &&
           !(code >= 0x200e && code <= 0x200f) && !(code >= 0x2028 && code <= 0x202e) &&
           !(code >= 0x2066 && code <= 0x2069) && (code & 0xfffe) != 0xfffe;
}

static struct character next_character(const uint8_t *text, size_t available)
{
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    const struct character malformed = {REPLACEMENT, 1, false};
    if (text[0] < 0x80)
        return (struct character){text[0], 1, is_safe(text[0])};

    size_t size = (size_t)__builtin_clz(~((unsigned)text[0] << 24));
    if (size < 2 || size > 4 || size > available)
        return malformed;
    uint32_t code = text[0] & 0x7fU >> size;
    for (size_t i = 1; i < size; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return malformed;
        code = code << 6 | (text[i] & 0x3fU);
    }
    if (code < lowest[size] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
        return malformed;
    return (struct character){code, size, is_safe(code)};
}

enum style { PLAIN, C_LITERAL, JSON };

static void escape(struct buffer *out, const uint8_t *text, size_t size, enum style style)
{
    static const char special[] = "\"\\\n\r\t";
    static const char letters[] = "\"\\nrt";
    size_t at = 0;
    while (at < size && text[at] > '"' && text[at] <= '~' && text[at] != '\\') /* as most names */
        at++;
    buffer_add(out, text, at);
    while (at < size) {
        struct character c = next_character(text + at, size - at);
        const char *found = style == PLAIN ? NULL : memchr(special, text[at], sizeof special - 1);
        if (found) {
            buffer_putc(out, '\\');
            buffer_putc(out, letters[found - special]);
        } else if (c.is_safe) {
            buffer_add(out, text + at, c.size);
        } else if (style == JSON) {
            buffer_puts(out, "\\u");
            buffer_hex(out, c.code, 4);
        } else {
            c.size = 1;
            buffer_puts(out, "\\x");
            buffer_hex_bytes(out, text + at, 1, false);
        }
        at += c.size;
    }
}

void escape_text(struct buffer *out, const char *text)
{
    escape(out, (const uint8_t *)text, strlen(text), PLAIN);
}

void escape_quoted(struct buffer *out, struct bytes text)
{
    buffer_putc(out, '"');
    escape(out, text.data, text.size, C_LITERAL);
    buffer_putc(out, '"');
}

void escape_json(struct buffer *out, const char *text)
{
    buffer_putc(out, '"');
    escape(out, (const uint8_t *)text, strlen(text), JSON);
    buffer_putc(out, '"');
}
