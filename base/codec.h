/*
 * Values to bytes and back, the same on hosts of either byte order. One function that passes each
 * field of a structure to a codec serves both directions, so the two cannot disagree. Encoding
 * never writes through the pointers that it is given.
 */
#ifndef T390_BASE_CODEC_H
#define T390_BASE_CODEC_H

#include "base/buffer.h"

struct codec {
    struct buffer *out; /* NULL when decoding */
    struct bytes in;    /* what is left to decode */
    bool damaged;       /* the input ended early or broke a limit; further fields read as 0 */
};

/* Encodes `value`, or decodes another; returns whichever applies. */
uint64_t codec_value(struct codec *codec, uint64_t value, uint64_t limit);

/* An integer field of any type, with no value above `limit`. */
#define codec_limited(codec, field, limit)                                                         \
    do {                                                                                           \
        uint64_t codec_result = codec_value(codec, (codec)->out ? (uint64_t)(field) : 0, limit);   \
        if (!(codec)->out)                                                                         \
            (field) = (__typeof__(field))codec_result;                                             \
    } while (0)

#define codec_number(codec, field) codec_limited(codec, field, UINT64_MAX)

/* As codec_value, but what is coded is its distance from `base`, which is short either way. */
uint64_t codec_difference(struct codec *codec, uint64_t value, uint64_t base);

void codec_fixed(struct codec *codec, void *data, size_t size);

/* When decoded, these two point into the input. */
void codec_bytes(struct codec *codec, struct bytes *bytes);
void codec_string(struct codec *codec, const char **string);

void codec_strings(struct codec *codec, struct strings *strings);

/* A frame is a 4-byte length and that many bytes. Give `frame_end` what `frame_begin` returned. */
size_t frame_begin(struct buffer *out);
void frame_end(struct buffer *out, size_t start);

/* Takes a frame's contents off the front of `in`, if all of it is there. */
bool frame_take(struct bytes *in, struct bytes *frame);

#endif
