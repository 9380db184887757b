#include "gdb/packet.h"

#include <ctype.h>

static unsigned digit_value(char digit)
{
    return (unsigned)(isdigit((unsigned char)digit) ? digit - '0'
                                                    : tolower((unsigned char)digit) - 'a' + 10);
}

static uint8_t checksum(const char *text, size_t size)
{
    unsigned sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += (uint8_t)text[i];
    return (uint8_t)sum;
}

enum packet_kind packet_take(struct buffer *input, struct buffer *text)
{
    size_t start = 0;
    while (start < input->size && input->data[start] != '$' && input->data[start] != '-')
        start++;
    bool is_refusal = start < input->size && input->data[start] == '-';
    buffer_drop_front(input, start + is_refusal);
    if (is_refusal || !input->size)
        return is_refusal ? PACKET_REFUSAL : PACKET_NONE;
    const char *end = memchr(input->data, '#', input->size);
    size_t size = end ? (size_t)(end - input->data) - 1 : input->size;
    if (size > PACKET_MOST_SIZE) {
        buffer_drop_front(input, size);
        return PACKET_DAMAGED;
    }
    if (!end || size + 4 > input->size)
        return PACKET_NONE;
    bool is_whole =
        isxdigit((unsigned char)end[1]) && isxdigit((unsigned char)end[2]) &&
        digit_value(end[1]) * 16 + digit_value(end[2]) == checksum(input->data + 1, size);
    text->size = 0;
    buffer_add(text, input->data + 1, size);
    buffer_drop_front(input, size + 4);
    return is_whole ? PACKET_WHOLE : PACKET_DAMAGED;
}

void packet_put(struct buffer *out, struct bytes text)
{
    buffer_putc(out, '$');
    size_t start = out->size;
    for (size_t i = 0; i < text.size; i++) {
        bool is_special = text.data[i] && strchr("$#}*", text.data[i]);
        if (is_special)
            buffer_putc(out, '}');
        buffer_putc(out, (char)(text.data[i] ^ (is_special ? 0x20 : 0)));
    }
    buffer_printf(out, "#%02x", checksum(out->data + start, out->size - start));
}

bool packet_take_word(const char **text, const char *word)
{
    bool is_there = strncmp(*text, word, strlen(word)) == 0;
    *text += is_there ? strlen(word) : 0;
    return is_there;
}

bool packet_take_number(const char **text, uint64_t *number)
{
    const char *start = *text;
    for (*number = 0; isxdigit((unsigned char)**text); ++*text) {
        if (*number >> 60)
            return false;
        *number = *number << 4 | digit_value(**text);
    }
    return *text > start;
}

void packet_take_hex(const char **text, struct buffer *out)
{
    for (; isxdigit((unsigned char)(*text)[0]) && isxdigit((unsigned char)(*text)[1]); *text += 2)
        buffer_putc(out, (char)(digit_value((*text)[0]) * 16 + digit_value((*text)[1])));
}
