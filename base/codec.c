#include "base/codec.h"

#include <endian.h>

static const uint8_t *take(struct codec *codec, size_t size)
{
    codec->damaged |= size > codec->in.size;
    if (codec->damaged)
        return NULL;
    codec->in.data += size;
    codec->in.size -= size;
    return codec->in.data - size;
}

/* Seven bits a byte, the lowest first; the top bit says that more follow. */
uint64_t codec_value(struct codec *codec, uint64_t value, uint64_t limit)
{
    if (codec->out) {
        uint64_t rest = value;
        for (; rest >= 0x80; rest >>= 7)
            buffer_putc(codec->out, (char)(rest | 0x80));
        buffer_putc(codec->out, (char)rest);
        return value;
    }
    value = 0;
    const uint8_t *byte;
    for (unsigned shift = 0; shift < 64 && (byte = take(codec, 1)); shift += 7) {
        value |= (uint64_t)(*byte & 0x7f) << shift;
        if (*byte < 0x80 && value <= limit)
            return value;
        if (*byte < 0x80)
            break;
    }
    codec->damaged = true;
    return 0;
}

uint64_t codec_difference(struct codec *codec, uint64_t value, uint64_t base)
{
    uint64_t distance = value - base;
    uint64_t folded = codec_value(codec, distance << 1 ^ -(distance >> 63), UINT64_MAX);
    return base + (folded >> 1 ^ -(folded & 1));
}

void codec_fixed(struct codec *codec, void *data, size_t size)
{
    if (codec->out) {
        buffer_add(codec->out, data, size);
        return;
    }
    const uint8_t *source = take(codec, size);
    if (source)
        memcpy(data, source, size);
    else
        memset(data, 0, size);
}

void codec_bytes(struct codec *codec, struct bytes *bytes)
{
    codec_number(codec, bytes->size);
    if (codec->out)
        buffer_add(codec->out, bytes->data, bytes->size);
    else if (!(bytes->data = take(codec, bytes->size)))
        bytes->size = 0;
}

void codec_string(struct codec *codec, const char **string)
{
    struct bytes bytes = {0};
    if (codec->out)
        bytes = (struct bytes){(const uint8_t *)*string, strlen(*string) + 1};
    codec_bytes(codec, &bytes);
    if (codec->out)
        return;
    codec->damaged |= !bytes.size || bytes.data[bytes.size - 1];
    *string = codec->damaged ? "" : (const char *)bytes.data;
}

void codec_strings(struct codec *codec, struct strings *strings)
{
    size_t count = codec_value(codec, strings->count, codec->in.size);
    for (size_t i = 0; i < count && !codec->damaged; i++) {
        const char *string = codec->out ? strings->items[i] : "";
        codec_string(codec, &string);
        if (!codec->out)
            strings_add(strings, string);
    }
}

size_t frame_begin(struct buffer *out)
{
    buffer_extend(out, sizeof(uint32_t));
    return out->size;
}

void frame_end(struct buffer *out, size_t start)
{
    uint32_t length = htobe32((uint32_t)(out->size - start));
    memcpy(out->data + start - sizeof length, &length, sizeof length);
}

bool frame_take(struct bytes *in, struct bytes *frame)
{
    uint32_t length;
    if (in->size < sizeof length)
        return false;
    memcpy(&length, in->data, sizeof length);
    *frame = (struct bytes){in->data + sizeof length, be32toh(length)};
    if (frame->size > in->size - sizeof length)
        return false;
    in->data += sizeof length + frame->size;
    in->size -= sizeof length + frame->size;
    return true;
}
