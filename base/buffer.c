#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/hex.h"

static const char upper[] = "0123456789ABCDEF";
static const char lower[] = "0123456789abcdef";

const char *buffer_string(struct buffer *buffer)
{
    *buffer_extend(buffer, 0) = '\0';
    return buffer->data;
}

void buffer_drop_front(struct buffer *buffer, size_t size)
{
    buffer->size -= size;
    if (size && buffer->size)
        memmove(buffer->data, buffer->data + size, buffer->size);
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (length <= 0)
        return;
    va_start(arguments, format);
    vsnprintf(buffer_extend(buffer, (size_t)length), (size_t)length + 1, format, arguments);
    va_end(arguments);
}

void buffer_decimal(struct buffer *buffer, int64_t value)
{
    char digits[20];
    size_t first = sizeof digits;
    uint64_t rest = value < 0 ? -(uint64_t)value : (uint64_t)value;
    do
        digits[--first] = lower[rest % 10];
    while (rest /= 10);
    if (value < 0)
        buffer_putc(buffer, '-');
    buffer_add(buffer, digits + first, sizeof digits - first);
}

static void hex(struct buffer *buffer, uint64_t value, unsigned digits, const char *alphabet)
{
    char *out = buffer_extend(buffer, digits);
    for (unsigned i = digits; i-- > 0; value >>= 4)
        out[i] = alphabet[value & 15];
}

void buffer_0x(struct buffer *buffer, uint64_t value)
{
    buffer_puts(buffer, "0x");
    hex(buffer, value, 16 - (unsigned)__builtin_clzll(value | 1) / 4, lower);
}

void buffer_hex(struct buffer *buffer, uint64_t value, unsigned digits)
{
    if (digits != 16) {
        hex(buffer, value, digits, upper);
        return;
    }
    char *out = buffer_extend(buffer, digits);
    hex_put_word(hex_put_word(out, (uint32_t)(value >> 32), true), (uint32_t)value, true);
}

void buffer_hex_bytes(struct buffer *buffer, const uint8_t *bytes, size_t size, bool upper_case)
{
    hex_put_bytes(buffer_extend(buffer, 2 * size), bytes, size, upper_case);
}

void buffer_pad_to(struct buffer *buffer, size_t size)
{
    if (buffer->size < size) {
        size_t missing = size - buffer->size;
        memset(buffer_extend(buffer, missing), ' ', missing);
    }
}
